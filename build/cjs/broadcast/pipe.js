"use strict";
Object.defineProperty(exports, "__esModule", { value: true });
exports.Pipe = void 0;
exports.checkPipe = checkPipe;
const checks_js_1 = require("../config/checks.js");
const within_js_1 = require("../log/within.js");
const edits_js_1 = require("../streams/edits.js");
const markup_js_1 = require("../streams/markup.js");
const values_js_1 = require("../streams/values.js");
const text_source_js_1 = require("./text-source.js");
function checkPipe(target, options) {
    if (!(0, checks_js_1.isText)(target))
        throw new TypeError(`pipe needs an element's id, but got ${(0, values_js_1.describe)(target)}.`);
    (0, checks_js_1.check)('pipe', options, {
        render: ['a function (text) that returns HTML', checks_js_1.isFunction],
        signal: ['an AbortSignal', (value) => (0, values_js_1.isRecord)(value) && (0, checks_js_1.isFunction)(value.addEventListener)],
        interval: ['a number of milliseconds', (value) => value === 0 || checks_js_1.COUNT[1](value)],
    });
}
/** Room in the last `update` for its tags. */
const MARKUP_BYTES = 100;
/** Reads one source, and says how its HTML grows. */
class Pipe {
    options;
    limits;
    onChange;
    /** Absent until there is text. */
    html;
    text = '';
    rendered = '';
    showing;
    hasEnded = false;
    isOver = false;
    wake = () => { };
    fail;
    failed = new Promise((_resolve, reject) => (this.fail = reject));
    constructor(options, limits, onChange) {
        this.options = options;
        this.limits = limits;
        this.onChange = onChange;
        this.failed.catch(() => { }); // It may come before the run, or after it.
    }
    /** Resolves with the text. Either way, `html` is then what the pages have. */
    async run(source) {
        const { signal } = this.options;
        const { pipeSilence } = this.limits;
        const abort = () => this.fail(signal.reason);
        const silence = setTimeout(() => this.fail(new Error(`The source gave nothing within limits.pipeSilence (${pipeSilence} ms).`)), pipeSilence);
        let reading;
        signal?.addEventListener('abort', abort);
        if (signal?.aborted)
            abort();
        try {
            reading = (0, text_source_js_1.readText)(source, (text) => {
                silence.refresh();
                if (!signal?.aborted)
                    this.take(text);
            });
            await Promise.race([this.failed, reading.done.then(() => this.finish())]);
            return this.text;
        }
        catch (error) {
            reading?.close();
            // What had come before the failure is shown, unless that is what hangs.
            await (0, within_js_1.within)(1000, this.finish());
            throw error;
        }
        finally {
            clearTimeout(silence);
            signal?.removeEventListener('abort', abort);
            this.isOver = true;
        }
    }
    stop(reason) {
        this.fail(reason);
    }
    take(text) {
        if (this.hasEnded || text === '')
            return;
        this.checkSize(this.text.length + text.length);
        this.text += text;
        this.showing ??= this.show().catch(this.fail);
    }
    async finish() {
        this.hasEnded = true;
        this.wake();
        await this.showing;
    }
    /** The first text goes at once. What comes in the pause after a change is grouped into the next. */
    async show() {
        const { render = markup_js_1.escapeHtml, interval = 50 } = this.options;
        while (this.rendered !== this.text) {
            const { text } = this;
            const html = await render(text);
            if (typeof html !== 'string')
                throw new TypeError(`A pipe's render must return a string, but returned ${(0, values_js_1.describe)(html)}.`);
            this.checkSize(Buffer.byteLength(html));
            if (this.isOver)
                return;
            const edits = (0, edits_js_1.editsBetween)(this.html ?? '', html);
            this.rendered = text;
            this.html = html;
            await Promise.all([this.onChange(edits), this.hasEnded || this.pause(interval)]);
        }
        this.showing = undefined;
    }
    pause(milliseconds) {
        return new Promise((resolve) => {
            const timer = setTimeout(resolve, milliseconds);
            this.wake = () => {
                clearTimeout(timer);
                resolve();
            };
        });
    }
    checkSize(bytes) {
        const { broadcastBytes } = this.limits;
        if (bytes + MARKUP_BYTES > broadcastBytes)
            throw new RangeError(`The pipe has grown past limits.broadcastBytes (${broadcastBytes}).`);
    }
}
exports.Pipe = Pipe;
