"use strict";
Object.defineProperty(exports, "__esModule", { value: true });
exports.Turnstile = void 0;
/** Together a few milliseconds of work. */
const PER_TURN = 8;
/**
 * Lets a few connections in at each turn of the event loop, first come first served. After a restart
 * all pages arrive at once, and the app's own requests must not wait behind them.
 */
class Turnstile {
    waiting = new Set();
    passed = 0;
    /** Nothing to wait for, unless this turn has had its share. */
    enter() {
        if (this.passed === PER_TURN)
            return new Promise((resolve) => this.waiting.add(resolve));
        this.count();
        return undefined;
    }
    count() {
        if (this.passed++ === 0)
            setImmediate(this.nextTurn);
    }
    nextTurn = () => {
        this.passed = 0;
        for (const letIn of this.waiting) {
            if (this.passed === PER_TURN)
                return;
            this.waiting.delete(letIn);
            this.count();
            letIn();
        }
    };
}
exports.Turnstile = Turnstile;
