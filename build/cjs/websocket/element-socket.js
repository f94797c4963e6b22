"use strict";
Object.defineProperty(exports, "__esModule", { value: true });
exports.ElementSocket = void 0;
const access_policy_js_1 = require("../access/access-policy.js");
const refusal_js_1 = require("../access/refusal.js");
const patience_js_1 = require("../delivery/patience.js");
const protocol_js_1 = require("../delivery/protocol.js");
const rate_js_1 = require("../delivery/rate.js");
const reply_js_1 = require("../envelopes/reply.js");
const values_js_1 = require("../streams/values.js");
/** Beyond any `streamsPerConnection` that makes sense; only bounds the work of refusing. */
const MAX_EXCESS_STREAMS = 1000;
/** Lists of one socket that the app may be deciding on at once. A page has one for each visit. */
const MAX_UNDECIDED = 16;
const EXPECTED = 'Expected {"streams":[{"token":"…","cursor":"…"}]}';
/** Reads the browser element's messages, each of which lists all the streams that its page wants. */
class ElementSocket {
    client;
    connection;
    visitor;
    services;
    latest = undefined;
    /** Set once the app's middleware and global guards have let it by. */
    fingerprint = undefined;
    rate = undefined;
    undecided = 0;
    constructor(client, connection, visitor, services) {
        this.client = client;
        this.connection = connection;
        this.visitor = visitor;
        this.services = services;
    }
    receive(data) {
        const { limits, admission } = this.services;
        if (this.latest) {
            if (this.isFirstVersion)
                return;
            this.rate ??= new rate_js_1.Rate(limits.messagesPerSecond);
            if (!this.rate.take() || this.undecided >= MAX_UNDECIDED)
                return this.client.close(1008, 'Too many changes of streams');
        }
        const list = parseList(data, limits.streamsPerConnection + MAX_EXCESS_STREAMS);
        if (!list)
            return this.client.close(1008, EXPECTED);
        this.latest = list;
        const known = list.streams.map(({ token, kept }, index) => (index < limits.streamsPerConnection ? this.connection.grantOf(kept) : undefined) ??
            admission.judgeAlone({ token }, index));
        if (this.fingerprint !== undefined && known.every(Boolean))
            this.welcomer(list)({ verdicts: known });
        else
            void this.ask(list, known);
    }
    get isFirstVersion() {
        return this.client.protocol === protocol_js_1.PROTOCOLS.v1;
    }
    async ask(list, known) {
        const { admission, credentials, turnstile } = this.services;
        const welcome = this.welcomer(list);
        const claims = list.streams.map(({ token }) => ({ token }));
        const impatience = {
            patience: patience_js_1.PATIENCE[this.isFirstVersion ? 'v1' : 'v2'],
            onProgress: welcome,
        };
        const judge = (request) => {
            this.fingerprint ??= this.isFirstVersion ? '' : credentials.fingerprint(request);
            return admission.admit(request, claims, { known, impatience });
        };
        this.undecided++;
        try {
            const turn = turnstile.enter();
            if (turn)
                await turn;
            if (!this.connection.closed)
                welcome(await this.visitor.pass(judge));
        }
        catch (error) {
            // What may pass is left to the element to try again.
            if ((0, refusal_js_1.passes)((0, reply_js_1.errorReply)(error).status))
                return this.connection.close('failed');
            this.fingerprint = undefined;
            // The refusal is of the visitor, so it holds for a later list too.
            const latest = this.latest;
            const verdicts = latest.streams.map(() => new access_policy_js_1.Denial('denied', 'Refused.'));
            this.welcomer(latest)({ verdicts });
        }
        finally {
            this.undecided--;
        }
    }
    /** Answers a list, once or as its verdicts come, unless the page has sent another since. */
    welcomer(list) {
        const cursors = list.streams.map(({ cursor }) => cursor);
        let isFirst = true;
        return ({ user, verdicts }) => {
            if (list !== this.latest)
                return;
            const greeting = this.isFirstVersion ? undefined : { id: list.id, visitor: this.fingerprint };
            this.connection.identify(user);
            if (isFirst)
                this.connection.listen(verdicts, cursors, greeting);
            else
                this.connection.listenToMore(verdicts, cursors, greeting);
            isFirst = false;
        };
    }
}
exports.ElementSocket = ElementSocket;
function parseList(data, maxLength) {
    try {
        const { id, streams } = JSON.parse(data.toString());
        const valid = streams.length <= maxLength &&
            streams.every((s) => (0, values_js_1.isRecord)(s) && typeof s.token === 'string' && typeof s.cursor === 'string');
        return valid ? { id: typeof id === 'number' ? id : 0, streams } : undefined;
    }
    catch {
        return undefined;
    }
}
