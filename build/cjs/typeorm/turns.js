"use strict";
Object.defineProperty(exports, "__esModule", { value: true });
exports.Turns = void 0;
/** Runs tasks one after the other where they share a key. A task must not reject. */
class Turns {
    last = new Map();
    async take(keys, task) {
        const turn = Promise.all(keys.map((key) => this.last.get(key) ?? Promise.resolve())).then(task);
        for (const key of keys)
            this.last.set(key, turn);
        const result = await turn;
        for (const key of keys)
            if (this.last.get(key) === turn)
                this.last.delete(key);
        return result;
    }
}
exports.Turns = Turns;
