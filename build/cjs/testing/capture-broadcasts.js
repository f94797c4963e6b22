"use strict";
Object.defineProperty(exports, "__esModule", { value: true });
exports.captureBroadcasts = captureBroadcasts;
exports.captured = captured;
const publisher_js_1 = require("../broadcast/publisher.js");
const parse_turbo_js_1 = require("./parse-turbo.js");
/**
 * What the app broadcasts while a block runs, awaited there or not. Merged refreshes are sent at
 * the end of the block, so there is nothing to wait for.
 *
 * @example
 * const broadcasts = await captureBroadcasts(app, () => messages.add({ text: 'Hi' }));
 * assertStream(broadcasts, { action: 'append', target: 'messages' });
 */
async function captureBroadcasts(app, block) {
    const publisher = app.get(publisher_js_1.Publisher, { strict: false });
    await publisher.settle();
    const all = [];
    const subscription = publisher.published.subscribe((message) => all.push(captured(message)));
    try {
        await block();
        await publisher.settle();
        return all;
    }
    finally {
        subscription.unsubscribe();
    }
}
function captured(message) {
    const { name } = message;
    if (message.kind === 'html')
        return { name, html: message.html, streams: (0, parse_turbo_js_1.parseTurbo)(message.html).streams };
    const payload = message.json === undefined ? undefined : JSON.parse(message.json);
    return { name, html: '', streams: [], event: { payload, subscriptionId: message.id } };
}
