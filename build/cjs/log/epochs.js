"use strict";
Object.defineProperty(exports, "__esModule", { value: true });
exports.Epochs = void 0;
const drop_oldest_js_1 = require("./drop-oldest.js");
const MAX_EPOCHS = 10_000;
/** The positions that this instance has read, as one range of sequences for each epoch. */
class Epochs {
    ranges = new Map();
    add({ epoch, sequence }) {
        const range = this.ranges.get(epoch);
        if (range) {
            range.last = sequence;
            return;
        }
        this.ranges.set(epoch, { first: sequence, last: sequence });
        (0, drop_oldest_js_1.dropOldest)(this.ranges, MAX_EPOCHS);
    }
    has({ epoch, sequence }) {
        const range = this.ranges.get(epoch);
        return !!range && sequence >= range.first && sequence <= range.last;
    }
    clear() {
        this.ranges.clear();
    }
}
exports.Epochs = Epochs;
