"use strict";
var __importDefault = (this && this.__importDefault) || function (mod) {
    return (mod && mod.__esModule) ? mod : { "default": mod };
};
Object.defineProperty(exports, "__esModule", { value: true });
exports.codeIn = codeIn;
exports.placeSyntaxError = placeSyntaxError;
const node_vm_1 = require("node:vm");
const ejs_1 = __importDefault(require("ejs"));
/** EJS exports its compiler, and documents none of it. */
const { Template } = ejs_1.default;
/** The JavaScript in a template, as EJS's own tokenizer cuts it. */
function codeIn(text) {
    const tokens = new Template(text).parseTemplateText();
    return tokens.filter((_token, index) => /^<%[=_-]?$/.test(tokens[index - 1] ?? '')).join('\n;');
}
/** EJS names no line for a syntax error. Node does, in the code that EJS makes, which counts the view's lines. */
function placeSyntaxError(error, text, filename) {
    const template = new Template(text);
    template.generateSource();
    const lines = template.source.split('\n');
    try {
        new node_vm_1.Script(template.source.replace(/^/, 'function view() {') + '\n}', { filename: 'view' });
    }
    catch (found) {
        const { stack = '', message } = found;
        const at = Number(/^view:(\d+)/.exec(stack)?.[1]);
        const marks = lines
            .slice(0, at)
            .join('\n')
            .match(/(?<=__line = )\d+/g);
        const line = Number(marks?.at(-1) ?? 1);
        error.message =
            at >= lines.length
                ? `${filename}:${text.trimEnd().split('\n').length}\nThe view's braces do not match. Is a <% } %> missing, or one too many?`
                : `${filename}:${line}\n >> ${line}| ${text.split('\n')[line - 1]}\n\n${message}`;
    }
}
