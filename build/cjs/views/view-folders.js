"use strict";
Object.defineProperty(exports, "__esModule", { value: true });
exports.ViewFolders = void 0;
const node_fs_1 = require("node:fs");
const node_path_1 = require("node:path");
const values_js_1 = require("../streams/values.js");
/** Finds views by name, and never outside its folders. */
class ViewFolders {
    roots;
    constructor(folders) {
        this.roots = folders.map((folder) => (0, node_path_1.resolve)(folder));
    }
    /** As in EJS, an include is looked for beside the file that includes it, and then in the roots. */
    find(name, includer) {
        const beside = includer && !(0, node_path_1.isAbsolute)(name) ? [(0, node_path_1.join)((0, node_path_1.dirname)(includer), name)] : [];
        const places = [...beside, ...this.roots.map((root) => (0, node_path_1.join)(root, name))];
        if ((0, node_path_1.isAbsolute)(name))
            places.push((0, node_path_1.resolve)(name));
        const inside = places.filter((place) => this.holds(place) && !place.includes('\0'));
        if (inside.length === 0) {
            throw new Error(`The view ${(0, values_js_1.describe)(name)} is outside the views folder (${this.roots.join(', ')}). ` +
                'Move it there, or add its folder to the views option.');
        }
        const file = inside
            .flatMap((place) => [
            ...((0, node_path_1.extname)(place) ? [place] : []),
            `${place}.ejs`,
            (0, node_path_1.join)(place, 'index.ejs'),
        ])
            .find((candidate) => kindOf(candidate) === 'file');
        if (file)
            return file;
        this.checkRoots();
        throw new Error(`The view ${(0, values_js_1.describe)(name)} was not found in ${this.roots.join(', ')}. ` +
            'Create it as an .ejs file there, or correct the name or the views option.');
    }
    checkRoots() {
        const missing = this.roots.find((root) => kindOf(root) !== 'folder');
        if (missing) {
            throw new Error(`The views folder ${missing} does not exist. Create it, or correct the views option: a ` +
                'relative path starts at the working directory. "nest build" copies src/views to dist/ only ' +
                'if nest-cli.json lists them: "compilerOptions": { "assets": ["views/**/*"] }.');
        }
    }
    holds(path) {
        return this.roots.some((root) => {
            const rest = (0, node_path_1.relative)(root, path);
            return rest !== '' && rest.split(node_path_1.sep)[0] !== '..' && !(0, node_path_1.isAbsolute)(rest);
        });
    }
}
exports.ViewFolders = ViewFolders;
function kindOf(path) {
    try {
        return (0, node_fs_1.statSync)(path).isDirectory() ? 'folder' : 'file';
    }
    catch {
        return undefined;
    }
}
