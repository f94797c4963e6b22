"use strict";
var __importDefault = (this && this.__importDefault) || function (mod) {
    return (mod && mod.__esModule) ? mod : { "default": mod };
};
Object.defineProperty(exports, "__esModule", { value: true });
exports.namesOf = namesOf;
exports.inWords = inWords;
exports.capital = capital;
const pluralize_1 = __importDefault(require("pluralize"));
const records_js_1 = require("../streams/records.js");
const values_js_1 = require("../streams/values.js");
const generator_error_js_1 = require("./generator-error.js");
/** JavaScript's own words, and those that the generated code, EJS or Express has a use for. */
const TAKEN_VARIABLES = new Set(`arguments await break case catch class const continue debugger default delete do else enum eval export
  extends false finally for function if implements import in instanceof interface let new null package
  private protected public return static super switch this throw true try typeof undefined var void while
  with yield action app body cache dto errors form id include layout locals method module
  page request res settings streams turbo values view`.split(/\s+/));
const TAKEN_CLASSES = new Set(`Array Boolean Column Date Entity Error Function Injectable Map Module Number Object Promise Record
  Repository String Test`.split(/\s+/));
function namesOf(given) {
    if (typeof given !== 'string' ||
        given.length > 60 ||
        !/^[a-z][a-z\d]*([-_][a-z\d]+)*$/i.test(given)) {
        throw new generator_error_js_1.GeneratorError(`${given ? `${(0, values_js_1.describe)(given)} cannot name a resource` : 'The resource needs a name'}. ` +
            'Give one such as "tasks" or "blog-posts": letters, digits and hyphens, a letter first.');
    }
    const words = pluralize_1.default.singular(inWords(given));
    const pluralWords = pluralize_1.default.plural(words);
    const [Singular, Plural] = [words, pluralWords].map(pascal);
    const [one, many] = [Singular, Plural].map((name) => name[0].toLowerCase() + name.slice(1));
    const Entity = TAKEN_CLASSES.has(Singular) ? `${Singular}Item` : Singular;
    const singular = words.replaceAll(' ', '-');
    return {
        plural: pluralWords.replaceAll(' ', '-'),
        singular,
        Plural,
        Singular,
        Entity,
        id: (0, records_js_1.recordName)(new { [Entity]: class {
            } }[Entity]()),
        partial: singular === 'form' ? '_item' : `_${singular}`,
        one: TAKEN_VARIABLES.has(one) ? `${one}Item` : one,
        many: TAKEN_VARIABLES.has(many) || many === one ? `${one}List` : many,
        words,
        pluralWords,
    };
}
/** `dueOn` gives `due on`. */
function inWords(name) {
    return name
        .replace(/([a-z\d])([A-Z])/g, '$1 $2')
        .replace(/[-_]+/g, ' ')
        .toLowerCase();
}
function capital(text) {
    return text.charAt(0).toUpperCase() + text.slice(1);
}
function pascal(words) {
    return words.split(' ').map(capital).join('');
}
