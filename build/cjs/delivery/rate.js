"use strict";
Object.defineProperty(exports, "__esModule", { value: true });
exports.Rate = void 0;
/** Allows so many events in a second, all at once or spread out. */
class Rate {
    perSecond;
    allowance;
    refilled = performance.now();
    constructor(perSecond) {
        this.perSecond = perSecond;
        this.allowance = perSecond;
    }
    take() {
        const now = performance.now();
        const earned = ((now - this.refilled) * this.perSecond) / 1000;
        this.allowance = Math.min(this.perSecond, this.allowance + earned);
        this.refilled = now;
        if (this.allowance < 1)
            return false;
        this.allowance--;
        return true;
    }
}
exports.Rate = Rate;
