"use strict";
Object.defineProperty(exports, "__esModule", { value: true });
exports.JsonConnection = void 0;
const access_policy_js_1 = require("../access/access-policy.js");
const refusal_js_1 = require("../access/refusal.js");
const event_payload_js_1 = require("../broadcast/event-payload.js");
const debug_js_1 = require("../config/debug.js");
const admission_js_1 = require("../delivery/admission.js");
const connection_js_1 = require("../delivery/connection.js");
const relays_js_1 = require("../delivery/relays.js");
const visitor_js_1 = require("../express/visitor.js");
const envelope_parser_js_1 = require("./envelope-parser.js");
const event_format_js_1 = require("./event-format.js");
const inbox_js_1 = require("./inbox.js");
const reply_js_1 = require("./reply.js");
const route_message_js_1 = require("./route-message.js");
const BINARY = {
    echo: 'null',
    refusal: new refusal_js_1.Refusal(400, 'A binary frame is not a message. Send JSON as text.'),
};
/** A client that speaks in envelopes. Each of its messages gets exactly one answer. */
class JsonConnection extends connection_js_1.Connection {
    visitor;
    services;
    topics = new Map();
    inbox;
    subscriptions = 0;
    constructor(connections, outlet, visitor, services) {
        super(connections, outlet);
        this.visitor = visitor;
        this.services = services;
        this.inbox = new inbox_js_1.Inbox(services.settings.limits);
    }
    receive(data, isBinary) {
        const { messageDepth } = this.services.settings.limits;
        const parsed = isBinary ? BINARY : (0, envelope_parser_js_1.parseEnvelope)(data.toString(), messageDepth);
        const refusal = this.inbox.add(data.length, () => this.handle(parsed).catch((error) => this.reply(parsed.echo, (0, reply_js_1.errorReply)(error))));
        if (refusal)
            this.reply(parsed.echo, (0, reply_js_1.errorReply)(refusal));
    }
    lose() {
        for (const { interests } of this.topics.values()) {
            for (const { echo } of interests.values())
                this.reply(echo, (0, reply_js_1.lossReply)());
        }
    }
    stopListening() {
        for (const { audience, interests } of this.topics.values()) {
            this.leave(audience);
            for (const { relay } of interests.values())
                this.services.relays.stop(relay);
        }
    }
    async handle(parsed) {
        if (this.closed)
            return;
        if ('refusal' in parsed)
            throw parsed.refusal;
        const { envelope, echo } = parsed;
        debug_js_1.debug.client('received a %s message', envelope.type);
        if (envelope.type === 'route') {
            const reply = await (0, route_message_js_1.runRoute)(envelope.message, this.visitor, this.services.settings);
            if (reply.status < 300)
                this.setWelcome(true);
            return this.reply(echo, reply);
        }
        const { type, message } = envelope;
        const acknowledge = () => this.reply(echo, { status: 200, json: JSON.stringify({ [type]: message }) });
        if (type === 'subscription')
            return this.subscribe(message, echo, acknowledge);
        this.unsubscribe(message);
        acknowledge();
    }
    async subscribe(message, echo, acknowledge) {
        const { subscriptionBytes, streamsPerConnection } = this.services.settings.limits;
        const [name, id] = keyOf(message);
        if (this.topics.get(name)?.interests.has(id))
            return acknowledge();
        if (this.subscriptions >= streamsPerConnection)
            throw (0, admission_js_1.tooManyStreams)(streamsPerConnection);
        if (Buffer.byteLength(echo) > subscriptionBytes) {
            throw new refusal_js_1.Refusal(413, `The subscription is over limits.subscriptionBytes (${subscriptionBytes}).`);
        }
        const claim = { name, subscriptionId: id, token: message.token ?? undefined };
        const { user, verdicts } = await this.visitor.admit([claim]).catch((error) => {
            throw error instanceof visitor_js_1.TurnedAway && error.getStatus() === 401
                ? new refusal_js_1.Refusal(403, error.message)
                : error;
        });
        const verdict = verdicts[0];
        if (verdict instanceof access_policy_js_1.Denial)
            throw verdict;
        if (this.closed)
            return;
        acknowledge(); // In the same turn as it starts to listen, so that no event comes first.
        this.setWelcome(true);
        this.identify(user);
        this.subscriptions++;
        const topic = this.topics.get(name) ?? { interests: new Map() };
        const relay = (0, relays_js_1.withAttendance)(verdict, verdict.values && this.relayEvents(name, verdict.values, echo));
        topic.interests.set(id, { id, echo, relay });
        this.rejoin(name, topic);
    }
    unsubscribe(message) {
        const [name, id] = keyOf(message);
        const topic = this.topics.get(name);
        const interest = topic?.interests.get(id);
        if (!topic || !interest)
            return;
        topic.interests.delete(id);
        this.subscriptions--;
        this.rejoin(name, topic);
        this.services.relays.stop(interest.relay);
    }
    relayEvents(name, values, echo) {
        return this.services.relays.start(name, values, ({ value, html }) => this.reply(echo, { status: 200, json: (0, event_payload_js_1.payloadJson)(name, html ?? value) }), () => this.reply(echo, (0, reply_js_1.errorReply)(new refusal_js_1.Refusal(500, "The subscription's own events failed."))));
    }
    rejoin(name, topic) {
        this.leave(topic.audience);
        if (topic.interests.size === 0)
            return void this.topics.delete(name);
        topic.audience = this.services.fanout.join(name, (0, event_format_js_1.eventFormat)(topic.interests.values()), this.outlet);
        this.topics.set(name, topic);
    }
    leave(audience) {
        if (audience)
            this.services.fanout.leave(audience, this.outlet);
    }
    reply(echo, reply) {
        debug_js_1.debug.client('answered with %d', reply.status);
        if (!this.closed)
            this.outlet.send((0, reply_js_1.envelopeFrame)(echo, reply));
    }
}
exports.JsonConnection = JsonConnection;
function keyOf({ eventName, subscriptionId }) {
    return [eventName, subscriptionId?.toString()];
}
