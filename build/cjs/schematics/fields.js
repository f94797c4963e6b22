"use strict";
Object.defineProperty(exports, "__esModule", { value: true });
exports.TYPE_NAMES = void 0;
exports.fieldsOf = fieldsOf;
const values_js_1 = require("../streams/values.js");
const generator_error_js_1 = require("./generator-error.js");
const names_js_1 = require("./names.js");
const TO_NUMBER = 'Transform(toNumber)';
const TYPES = {
    string: {
        type: 'string',
        rules: ['MaxLength(255)', String.raw `Matches(/\S/, { message: 'LABEL should not be empty' })`],
        column: "'varchar'",
        control: ['input'],
        example: "'Example'",
    },
    text: {
        type: 'string',
        rules: ['IsString()'],
        initial: "''",
        column: "'text'",
        control: ['textarea'],
        example: "'Some text'",
    },
    integer: {
        type: 'number',
        rules: [
            TO_NUMBER,
            'Min(-2147483648)',
            'Max(2147483647)',
            "IsInt({ message: 'LABEL must be a whole number' })",
        ],
        column: "'int'",
        control: ['input', "{ type: 'number' }"],
        example: '3',
    },
    number: {
        type: 'number',
        rules: [TO_NUMBER, "IsNumber({}, { message: 'LABEL must be a number' })"],
        column: "'double precision'",
        control: ['input', "{ type: 'number', step: 'any' }"],
        example: '2.5',
    },
    boolean: {
        type: 'boolean',
        rules: ['IsBoolean()'],
        initial: 'false',
        column: "'boolean'",
        control: ['checkbox'],
        example: 'true',
    },
    date: {
        type: 'string',
        rules: [
            'IsDateString({ strict: true })',
            String.raw `Matches(/^\d{4}-\d\d-\d\d$/, { message: 'LABEL must be a date' })`,
        ],
        column: "'date'",
        control: ['input', "{ type: 'date' }"],
        example: "'2030-01-31'",
    },
};
exports.TYPE_NAMES = Object.keys(TYPES).join(', ');
/** From `title:string`. A field without a type is a string, and a resource without fields has a name. */
function fieldsOf(given) {
    const fields = (given.length > 0 ? given : ['name']).map(fieldOf);
    const names = fields.map(({ name }) => name.toLowerCase());
    const twice = fields.find((_field, index) => names.indexOf(names[index]) !== index);
    if (twice)
        throw new generator_error_js_1.GeneratorError(`The field "${twice.name}" is given twice.`);
    return fields;
}
function fieldOf(given) {
    const [, name = '', kind = 'string'] = /^([^:]*)(?::(.*))?$/s.exec(given);
    if (!/^[a-z]\w{0,59}$/i.test(name)) {
        throw new generator_error_js_1.GeneratorError(`${(0, values_js_1.describe)(given)} cannot name a field. Give one such as "title:string" or "dueOn:date".`);
    }
    if (name.toLowerCase() === 'id')
        throw new generator_error_js_1.GeneratorError('Every resource has an id. Leave that field out.');
    if (name === 'base' || name in Object.prototype)
        throw new generator_error_js_1.GeneratorError(`The name "${name}" has another meaning in a form. Give the field another.`);
    if (!Object.hasOwn(TYPES, kind)) {
        throw new generator_error_js_1.GeneratorError(`The field "${name}" has the unknown type ${(0, values_js_1.describe)(kind)}. The types are ${exports.TYPE_NAMES}.`);
    }
    const [type, label] = [TYPES[kind], (0, names_js_1.capital)((0, names_js_1.inWords)(name))];
    return {
        ...type,
        name,
        kind,
        label,
        rules: type.rules.map((rule) => rule.replace('LABEL', label)),
    };
}
