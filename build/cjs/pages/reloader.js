"use strict";
var __decorate = (this && this.__decorate) || function (decorators, target, key, desc) {
    var c = arguments.length, r = c < 3 ? target : desc === null ? desc = Object.getOwnPropertyDescriptor(target, key) : desc, d;
    if (typeof Reflect === "object" && typeof Reflect.decorate === "function") r = Reflect.decorate(decorators, target, key, desc);
    else for (var i = decorators.length - 1; i >= 0; i--) if (d = decorators[i]) r = (c < 3 ? d(r) : c > 3 ? d(target, key, r) : d(target, key)) || r;
    return c > 3 && r && Object.defineProperty(target, key, r), r;
};
var __metadata = (this && this.__metadata) || function (k, v) {
    if (typeof Reflect === "object" && typeof Reflect.metadata === "function") return Reflect.metadata(k, v);
};
Object.defineProperty(exports, "__esModule", { value: true });
exports.Reloader = void 0;
const node_fs_1 = require("node:fs");
const node_path_1 = require("node:path");
const common_1 = require("@nestjs/common");
const host_js_1 = require("../config/host.js");
const cursor_js_1 = require("../log/cursor.js");
const event_stream_js_1 = require("../streams/event-stream.js");
const values_js_1 = require("../streams/values.js");
const view_engines_js_1 = require("../views/view-engines.js");
const views_js_1 = require("../views/views.js");
/** An editor saves in several steps. */
const QUIET = 40;
/** For development: tells open pages when a view or a stylesheet is saved, or a view is broken. */
let Reloader = class Reloader {
    host;
    engines;
    views;
    watchers = new Map();
    pages = new Set();
    /** New with each save, and with each start of the app. */
    version = (0, cursor_js_1.newEpoch)();
    timer;
    constructor(host, engines, views) {
        this.host = host;
        this.engines = engines;
        this.views = views;
    }
    onModuleInit() {
        if (!this.host.reloads || !this.host.express)
            return;
        for (const folder of this.engines.folders) {
            this.watch(folder, /./);
            this.watch((0, node_path_1.join)(folder, '../public'), /\.css$/);
        }
        this.watch((0, node_path_1.resolve)('public'), /\.css$/);
        this.views.failures.subscribe((error) => this.tell({ error: (0, values_js_1.messageOf)(error) }));
    }
    beforeApplicationShutdown() {
        clearTimeout(this.timer);
        for (const watcher of this.watchers.values())
            watcher.close();
        for (const page of this.pages)
            page.end();
    }
    /** Says whether the request was a page's, which waits for saves. */
    serve(request, response) {
        // Wherever else the app keeps stylesheets shows when it sends one.
        if (request.path.endsWith('.css')) {
            response.once('pipe', ({ path }) => typeof path === 'string' && this.watch((0, node_path_1.dirname)(path), /\.css$/, false));
        }
        if (request.path !== this.host.pathOf('dev'))
            return false;
        response.writeHead(200, {
            'Content-Type': 'text/event-stream',
            'Cache-Control': 'no-store, no-transform',
            Connection: 'close',
        });
        response.write(`retry: 300\n${(0, event_stream_js_1.sseEvent)(JSON.stringify({ version: this.version }))}`);
        this.pages.add(response.on('close', () => this.pages.delete(response)));
        return true;
    }
    watch(folder, names, recursive = true) {
        if (this.watchers.has(folder) || !(0, node_fs_1.existsSync)(folder))
            return;
        // Each folder by itself: Node 20's own recursion loses a file that an editor replaces.
        const descend = () => {
            const entries = recursive && (0, node_fs_1.existsSync)(folder) ? (0, node_fs_1.readdirSync)(folder, { withFileTypes: true }) : [];
            for (const entry of entries) {
                if (entry.isDirectory() && entry.name !== 'node_modules')
                    this.watch((0, node_path_1.join)(folder, entry.name), names);
            }
        };
        const watcher = (0, node_fs_1.watch)(folder, { persistent: false }, (_event, name) => {
            descend();
            if (!name || !names.test(name) || /^\.|~$/.test(name))
                return;
            clearTimeout(this.timer);
            this.timer = setTimeout(() => {
                this.version = (0, cursor_js_1.newEpoch)();
                this.tell({ version: this.version });
            }, QUIET);
        });
        this.watchers.set(folder, watcher.on('error', () => this.watchers.delete(folder)));
        descend();
    }
    tell(news) {
        for (const page of this.pages)
            page.write((0, event_stream_js_1.sseEvent)(JSON.stringify(news)));
    }
};
exports.Reloader = Reloader;
exports.Reloader = Reloader = __decorate([
    (0, common_1.Injectable)(),
    __metadata("design:paramtypes", [host_js_1.TurboHost,
        view_engines_js_1.ViewEngines,
        views_js_1.Views])
], Reloader);
