"use strict";
Object.defineProperty(exports, "__esModule", { value: true });
exports.watched = watched;
/** `await` skips `then` on a plain promise, but calls it on a subclass. */
class WatchedPromise extends Promise {
    heard = false;
    static get [Symbol.species]() {
        return Promise;
    }
    // oxlint-disable-next-line unicorn/no-thenable -- it is a promise
    then(onValue, onError) {
        this.heard = true;
        return super.then(onValue, onError);
    }
}
/** The same promise, except that a failure nobody waits for goes to `onUnheard`, not to Node. */
function watched(source, onUnheard) {
    const promise = new WatchedPromise((resolve, reject) => {
        source.then(resolve, (error) => {
            void Promise.prototype.then.call(promise, undefined, () => { });
            reject(error);
            setImmediate(() => promise.heard || onUnheard(error));
        });
    });
    return promise;
}
