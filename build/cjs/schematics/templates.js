"use strict";
var __importDefault = (this && this.__importDefault) || function (mod) {
    return (mod && mod.__esModule) ? mod : { "default": mod };
};
Object.defineProperty(exports, "__esModule", { value: true });
exports.fromTemplate = fromTemplate;
const node_fs_1 = require("node:fs");
const ejs_1 = __importDefault(require("ejs"));
/** Fills in a file of `files/`. Its tags are `{% %}`, since some of what it writes is EJS itself. */
function fromTemplate(name, locals = {}) {
    const text = (0, node_fs_1.readFileSync)(new URL(`files/${name}.template`, import.meta.url), 'utf8');
    return ejs_1.default.render(text, locals, { openDelimiter: '{', closeDelimiter: '}', escape: String });
}
