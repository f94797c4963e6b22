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
exports.MemberLists = void 0;
const promises_1 = require("node:timers/promises");
const common_1 = require("@nestjs/common");
const settings_js_1 = require("../config/settings.js");
const current_states_js_1 = require("../delivery/current-states.js");
const broadcast_log_js_1 = require("../log/broadcast-log.js");
const turbo_builder_js_1 = require("../streams/turbo-builder.js");
const values_js_1 = require("../streams/values.js");
const views_js_1 = require("../views/views.js");
const roster_js_1 = require("./roster.js");
/** The least time between two updates of one list. */
const INTERVAL = 250;
/** Renders the members of each stream that has a page on this instance, once for all its pages. */
let MemberLists = class MemberLists {
    settings;
    roster;
    views;
    log;
    logger = new common_1.Logger('TurboPresence');
    lists = new Map();
    constructor(settings, roster, views, log, states) {
        this.settings = settings;
        this.roster = roster;
        this.views = views;
        this.log = log;
        roster.changes.subscribe((name) => this.update(this.lists.get(name)));
        states.add((name) => {
            const html = this.lists.get(name)?.html;
            return html ? [{ kind: 'state', name, html }] : [];
        });
    }
    /** Returns the way to stop. */
    watch(name, options) {
        const list = this.lists.get(name) ?? { name, options, watchers: 0, state: 'current' };
        this.lists.set(name, list);
        list.watchers++;
        if (list.shown === undefined)
            this.update(list);
        return () => {
            list.watchers--;
            if (list.watchers === 0)
                this.lists.delete(name);
        };
    }
    update(list) {
        if (list?.state === 'current')
            void this.keepUp(list);
        else if (list)
            list.state = 'outdated';
    }
    async keepUp(list) {
        list.state = 'outdated';
        // Not in the middle of the connection that has brought the change.
        await Promise.resolve();
        while (list.state === 'outdated' && list.watchers > 0) {
            list.state = 'rendering';
            await this.render(list).catch((error) => this.logger.error(`The members of ${(0, values_js_1.describe)(list.name)} cannot be shown`, error?.stack));
            await (0, promises_1.setTimeout)(INTERVAL, undefined, { ref: false });
        }
        list.state = 'current';
    }
    async render(list) {
        const { name, options } = list;
        const json = this.roster.membersOf(name);
        if (json === list.shown)
            return;
        list.shown = json;
        const content = {
            view: options.view,
            locals: { members: JSON.parse(json) },
        };
        const html = await this.views.render(turbo_builder_js_1.turbo.update(options.target, content).actions, {});
        const { broadcastBytes } = this.settings.limits;
        if (Buffer.byteLength(html) > broadcastBytes)
            throw new RangeError(`The view is larger than limits.broadcastBytes (${broadcastBytes}). Show fewer members.`);
        if (html === list.html || list.watchers === 0)
            return;
        list.html = html;
        this.log.tell({ kind: 'state', name, html });
    }
};
exports.MemberLists = MemberLists;
exports.MemberLists = MemberLists = __decorate([
    (0, common_1.Injectable)(),
    __metadata("design:paramtypes", [settings_js_1.TurboSettings,
        roster_js_1.Roster,
        views_js_1.Views,
        broadcast_log_js_1.BroadcastLog,
        current_states_js_1.CurrentStates])
], MemberLists);
