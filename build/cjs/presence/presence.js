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
exports.Presence = void 0;
const common_1 = require("@nestjs/common");
const access_policy_js_1 = require("../access/access-policy.js");
const settings_js_1 = require("../config/settings.js");
const records_js_1 = require("../streams/records.js");
const values_js_1 = require("../streams/values.js");
const view_engines_js_1 = require("../views/view-engines.js");
const local_members_js_1 = require("./local-members.js");
const member_lists_js_1 = require("./member-lists.js");
const presence_handlers_js_1 = require("./presence-handlers.js");
const roster_js_1 = require("./roster.js");
/** Asks the app who a listener is, and has them present while they listen. */
let Presence = class Presence {
    settings;
    handlers;
    roster;
    locals;
    lists;
    engines;
    logger = new common_1.Logger('TurboPresence');
    /** When a full stream was last reported, since each further listener would report it again. */
    reportedAt = 0;
    constructor(settings, handlers, roster, locals, lists, engines, policy) {
        this.settings = settings;
        this.handlers = handlers;
        this.roster = roster;
        this.locals = locals;
        this.lists = lists;
        this.engines = engines;
        policy.attendance = this;
    }
    onApplicationBootstrap() {
        for (const { label, options } of this.handlers.all)
            this.engines.warnIfMissing(label, options.view);
    }
    async membersOf(name) {
        await this.roster.settle();
        return JSON.parse(this.roster.membersOf(name));
    }
    covers(name) {
        return !!this.handlers.find(name);
    }
    async prepare(context) {
        const name = context.eventName;
        const handler = this.handlers.find(name);
        const seat = await handler
            .run(context)
            .then((member) => (member ? this.seatOf(name, member) : undefined))
            .catch((error) => {
            // A guard's refusal is no fault.
            if (error instanceof common_1.HttpException && error.getStatus() < 500)
                return undefined;
            this.logger.error(`${handler.label} failed for ${(0, values_js_1.describe)(name)}, so the listener only watches`, error?.stack);
            return undefined;
        });
        const { view, target } = handler.options;
        return () => {
            const leave = seat && this.hasRoomFor(seat) ? this.locals.join(seat) : undefined;
            const stop = view && target ? this.lists.watch(name, { view, target }) : undefined;
            return () => {
                leave?.();
                stop?.();
            };
        };
    }
    seatOf(name, member) {
        const id = (0, values_js_1.isRecord)(member) ? (0, records_js_1.idText)(member.id) : undefined;
        if (id === undefined)
            throw new TypeError(`A member is an object with an id, but got ${(0, values_js_1.describe)(member)} without one.`);
        const json = JSON.stringify(member, (_key, value) => typeof value === 'bigint' ? `${value}` : value);
        const [bytes, { memberBytes }] = [Buffer.byteLength(json), this.settings.limits];
        if (bytes > memberBytes)
            throw new RangeError(`The member has ${bytes} bytes; limits.memberBytes is ${memberBytes}. Return only what the view shows.`);
        return [name, id, json];
    }
    hasRoomFor([name, id]) {
        const { members } = this.settings.limits;
        if (this.roster.sizeOf(name) < members || this.roster.has(name, id))
            return true;
        if (Date.now() - this.reportedAt > 60_000) {
            this.reportedAt = Date.now();
            this.logger.error(`${(0, values_js_1.describe)(name)} is at limits.members (${members}), so further listeners only watch.`);
        }
        return false;
    }
};
exports.Presence = Presence;
exports.Presence = Presence = __decorate([
    (0, common_1.Injectable)(),
    __metadata("design:paramtypes", [settings_js_1.TurboSettings,
        presence_handlers_js_1.PresenceHandlers,
        roster_js_1.Roster,
        local_members_js_1.LocalMembers,
        member_lists_js_1.MemberLists,
        view_engines_js_1.ViewEngines,
        access_policy_js_1.AccessPolicy])
], Presence);
