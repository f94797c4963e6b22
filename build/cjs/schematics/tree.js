"use strict";
Object.defineProperty(exports, "__esModule", { value: true });
exports.DiskTree = void 0;
const node_fs_1 = require("node:fs");
const node_path_1 = require("node:path");
/** A tree for the command, so that it needs none of the packages that Nest's CLI runs schematics with. */
class DiskTree {
    root;
    changes = new Map();
    constructor(root) {
        this.root = root;
    }
    exists(path) {
        return this.changes.has(path) || (0, node_fs_1.existsSync)((0, node_path_1.join)(this.root, path));
    }
    read(path) {
        const change = this.changes.get(path);
        if (change)
            return Buffer.from(change.content);
        return this.exists(path) ? (0, node_fs_1.readFileSync)((0, node_path_1.join)(this.root, path)) : null;
    }
    getDir(path) {
        const folder = (0, node_path_1.join)(this.root, path);
        const entries = (0, node_fs_1.existsSync)(folder) ? (0, node_fs_1.readdirSync)(folder, { withFileTypes: true }) : [];
        return {
            subdirs: entries.filter((entry) => entry.isDirectory()).map(({ name }) => name),
            subfiles: entries.filter((entry) => entry.isFile()).map(({ name }) => name),
        };
    }
    create(path, content) {
        this.changes.set(path, { verb: 'CREATE', content });
    }
    overwrite(path, content) {
        this.changes.set(path, { verb: this.changes.get(path)?.verb ?? 'UPDATE', content });
    }
    commit() {
        for (const [path, { content }] of this.changes) {
            (0, node_fs_1.mkdirSync)((0, node_path_1.dirname)((0, node_path_1.join)(this.root, path)), { recursive: true });
            (0, node_fs_1.writeFileSync)((0, node_path_1.join)(this.root, path), content);
        }
    }
}
exports.DiskTree = DiskTree;
