"use strict";
Object.defineProperty(exports, "__esModule", { value: true });
exports.eventFormat = eventFormat;
const reply_js_1 = require("./reply.js");
/** Events for one client's subscriptions to one name: one copy, under the first that matches. */
function eventFormat(subscriptions) {
    // A copy, since other clients with equal subscriptions go on using this format.
    const interests = Array.from(subscriptions, ({ id, echo }) => ({ id, echo }));
    return {
        key: `[${interests.map(({ echo }) => echo).join()}]`,
        entry(entry) {
            if (entry.kind !== 'html' && entry.kind !== 'event')
                return undefined;
            const eventId = entry.kind === 'event' ? entry.id : undefined;
            const match = interests.find(({ id }) => id === undefined || eventId === undefined || id === eventId);
            if (!match)
                return undefined;
            if (entry.kind === 'html' && entry.lostEvents)
                return (0, reply_js_1.envelopeFrame)(match.echo, (0, reply_js_1.lossReply)());
            const json = entry.kind === 'event' ? entry.json : JSON.stringify(entry.html);
            return (0, reply_js_1.envelopeFrame)(match.echo, { status: 200, json });
        },
    };
}
