"use strict";
Object.defineProperty(exports, "__esModule", { value: true });
exports.ModuleFile = void 0;
const generator_error_js_1 = require("./generator-error.js");
/** Edits the app's root module where its syntax tree says, and leaves every other character as it is. */
class ModuleFile {
    project;
    byHand;
    path;
    ts;
    text;
    /** `byHand` says what the edit is, for a module that it cannot be made in. */
    constructor(project, byHand) {
        this.project = project;
        this.byHand = byHand;
        this.path = project.rootModule;
        this.text = project.read(this.path) ?? this.fail('it does not exist');
        this.ts =
            project.tool('typescript', (tool) => 'createSourceFile' in tool) ??
                this.fail("the app's typescript is not installed");
        const { diagnostics } = this.ts.transpileModule(this.text, { reportDiagnostics: true });
        if (diagnostics?.some(({ file }) => file))
            this.fail('it has a syntax error');
    }
    /** Writes `import { name } from 'from'`, unless that is there. */
    importName(name, from) {
        const { ts } = this;
        const source = this.parse();
        const imports = source.statements.filter(ts.isImportDeclaration);
        const declaration = this.find((node) => (ts.isImportSpecifier(node) ||
            ts.isClassDeclaration(node) ||
            ts.isVariableDeclaration(node)) &&
            node.name?.getText() === name);
        if (declaration) {
            const origin = ts.findAncestor(declaration, ts.isImportDeclaration)?.moduleSpecifier;
            if (origin && bare(origin.text) === bare(from))
                return;
            this.fail(`it has another ${name} already`);
        }
        const isOwn = (path) => /^['"]?\./.test(path);
        const above = imports.filter((each) => isOwn(from) || !isOwn(each.moduleSpecifier.getText()));
        this.insert(above.at(-1)?.end ?? 0, `${this.newLine}import { ${name} } from '${from}';`);
    }
    /** Adds an expression to the end of the module's `imports`. */
    importModule(expression) {
        const { ts } = this;
        const metadata = this.optionsOf('Module') ?? this.fail('it has no @Module({ … })');
        const property = metadata.properties.find(({ name }) => name && nameOf(name) === 'imports');
        if (!property && metadata.properties.some(ts.isSpreadAssignment))
            this.fail('its imports may come from a spread');
        if (!property)
            return this.insert(metadata.properties.pos, `${this.newLine}  imports: [${expression}],`);
        const list = ts.isPropertyAssignment(property) ? property.initializer : undefined;
        if (!list || !ts.isArrayLiteralExpression(list))
            this.fail('its imports are not a plain list');
        if (!list.elements.some((each) => each.getText() === expression))
            this.append(list.elements, expression);
    }
    /** Gives a call such as `X.forRoot({ … })` an option that it lacks. Says whether it has that value now. */
    ensureOption(callee, name, value) {
        const options = this.optionsOf(callee);
        if (!options)
            return false;
        const given = options.properties.find((each) => each.name && nameOf(each.name) === name);
        if (!given)
            this.append(options.properties, `${name}: ${value}`);
        return !given || given.getLastToken()?.getText() === value;
    }
    save() {
        return this.project.update(this.path, this.text);
    }
    get newLine() {
        return this.text.includes('\r\n') ? '\r\n' : '\n';
    }
    append(items, item) {
        const last = items.at(-1);
        if (!last)
            return this.insert(items.pos, item);
        const indent = /\n([ \t]*)$/.exec(this.text.slice(0, last.getStart()))?.[1];
        const gap = indent === undefined ? ' ' : this.newLine + indent;
        // After the comment that the last item's line ends in.
        const comment = /^[ \t]*\/\/[^\r\n]*/.exec(this.text.slice(items.end))?.[0] ?? '';
        if (items.hasTrailingComma && indent !== undefined)
            this.insert(items.end + comment.length, `${gap}${item},`);
        else
            this.insert(last.end, `,${gap}${item}`);
    }
    optionsOf(callee) {
        const { ts } = this;
        const isCall = (node) => ts.isCallExpression(node) && node.expression.getText() === callee;
        // Of several modules in a file, the one that imports the others comes last.
        const [options] = this.find(isCall)?.arguments ?? [];
        return options && ts.isObjectLiteralExpression(options) ? options : undefined;
    }
    /** The last node that fits. */
    find(fits) {
        let found;
        const visit = (node) => {
            if (fits(node))
                found = node;
            else
                node.forEachChild(visit);
        };
        visit(this.parse());
        return found;
    }
    parse() {
        return this.ts.createSourceFile(this.path, this.text, this.ts.ScriptTarget.Latest, true);
    }
    insert(at, text) {
        this.text = this.text.slice(0, at) + text + this.text.slice(at);
    }
    fail(reason) {
        throw new generator_error_js_1.GeneratorError(`${this.path} cannot be edited: ${reason}. ${this.byHand}`);
    }
}
exports.ModuleFile = ModuleFile;
function nameOf(name) {
    return name.getText().replace(/['"]/g, '');
}
function bare(path) {
    return path.replace(/^node:|\.js$/g, '');
}
