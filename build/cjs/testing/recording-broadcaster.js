"use strict";
Object.defineProperty(exports, "__esModule", { value: true });
exports.RecordingBroadcaster = void 0;
const rxjs_1 = require("rxjs");
const broadcast_target_js_1 = require("../broadcast/broadcast-target.js");
const event_payload_js_1 = require("../broadcast/event-payload.js");
const holds_js_1 = require("../broadcast/holds.js");
const pipe_js_1 = require("../broadcast/pipe.js");
const request_id_js_1 = require("../broadcast/request-id.js");
const checks_js_1 = require("../config/checks.js");
const stream_action_js_1 = require("../streams/stream-action.js");
const stream_name_js_1 = require("../streams/stream-name.js");
const capture_broadcasts_js_1 = require("./capture-broadcasts.js");
const NAME_LENGTH = checks_js_1.NUMERIC_DEFAULTS.limits.nameLength;
/**
 * A broadcaster for unit tests. It needs no app, checks its arguments as the real one does, and records.
 *
 * @example
 * const broadcaster = new RecordingBroadcaster();
 * Test.createTestingModule({ providers: [Tasks, { provide: TurboBroadcaster, useValue: broadcaster }] });
 * assertStream(broadcaster.broadcasts, { action: 'append', target: 'tasks' });
 */
class RecordingBroadcaster {
    broadcasts = [];
    /** The ids of the users that were disconnected. */
    disconnected = [];
    holds = new holds_js_1.Holds();
    to(...parts) {
        const name = (0, stream_name_js_1.streamName)(parts, NAME_LENGTH);
        const target = new broadcast_target_js_1.BroadcastTarget(async (outgoing, exceptRequest) => {
            const views = [];
            const render = (view, locals) => {
                views.push({ view, locals });
                return '';
            };
            const given = outgoing();
            const html = (0, request_id_js_1.markWithRequest)(typeof given === 'function' ? given(render) : (0, stream_action_js_1.renderActions)(given, render), exceptRequest);
            return this.record({ ...(0, capture_broadcasts_js_1.captured)({ kind: 'html', name, html }), views });
        }, async (id, source, options = {}) => {
            (0, pipe_js_1.checkPipe)(id, options);
            const pipe = new pipe_js_1.Pipe(options, checks_js_1.NUMERIC_DEFAULTS.limits, async () => { });
            const text = await pipe.run(source);
            await target.update(id, { html: pipe.html ?? '' });
            return text;
        });
        return target;
    }
    async broadcast(eventName, payload, subscriptionId) {
        const name = (0, stream_name_js_1.streamName)([eventName], NAME_LENGTH);
        const json = (0, event_payload_js_1.payloadJson)(name, payload);
        return this.record({
            ...(0, capture_broadcasts_js_1.captured)({ kind: 'event', name, json, id: subscriptionId?.toString() }),
            views: [],
        });
    }
    disconnect(userId) {
        return this.holds.submit(async () => void this.disconnected.push(String(userId)));
    }
    hold(work) {
        return this.holds.hold(work);
    }
    suppress(work) {
        return this.holds.suppress(work);
    }
    /** The stream's name, which no real app takes for a token. */
    sign(...parts) {
        return (0, stream_name_js_1.streamName)((0, stream_name_js_1.splitOptions)(parts)[0], NAME_LENGTH);
    }
    async presence() {
        return [];
    }
    stream() {
        return rxjs_1.EMPTY;
    }
    sse() {
        return rxjs_1.EMPTY;
    }
    stats() {
        const counts = {
            connections: 0,
            subscriptions: 0,
            streams: 0,
            historyBytes: 0,
            replays: 0,
            gaps: 0,
            droppedClients: 0,
        };
        return { broker: 'up', ...counts };
    }
    async record(broadcast) {
        if (!this.holds.isSuppressed)
            await this.holds.submit(async () => void this.broadcasts.push(broadcast));
    }
}
exports.RecordingBroadcaster = RecordingBroadcaster;
