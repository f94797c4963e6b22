"use strict";
Object.defineProperty(exports, "__esModule", { value: true });
exports.elementFormats = elementFormats;
const access_policy_js_1 = require("../access/access-policy.js");
/** So many pages may refresh at once. */
const SMALL_CROWD = 20;
/** The milliseconds that each further page gets, and the most that all get together. */
const [TIME_PER_PAGE, LONGEST_SPREAD] = [4, 30_000];
/** The formats of the package's browser element: JSON, the same on either transport. */
function elementFormats(key, frame) {
    const encode = (message) => frame(JSON.stringify(message));
    const format = (isFirst) => {
        const spreadFor = (pages) => isFirst || pages <= SMALL_CROWD
            ? undefined
            : Math.min((pages - SMALL_CROWD) * TIME_PER_PAGE, LONGEST_SPREAD);
        return {
            key: `${key}-${isFirst ? 1 : 2}`,
            entry(entry, listeners = 1) {
                const stream = entry.name;
                if (entry.kind === 'event')
                    return undefined;
                if (entry.kind === 'state')
                    return encode({ type: 'html', html: entry.html, stream });
                if (entry.kind === 'pipe') {
                    const { pipe } = entry;
                    return isFirst
                        ? undefined
                        : encode({ type: 'pipe', ...pipe, stream: 'edits' in pipe ? undefined : stream });
                }
                const { cursor, html } = entry;
                const spread = html.includes('action="refresh"') ? spreadFor(listeners) : undefined;
                return encode({ type: 'html', stream, cursor, html, spread });
            },
            welcome: (verdicts, heartbeat, greeting) => encode({
                type: 'welcome',
                heartbeat,
                streams: verdicts.map((verdict) => stateOf(verdict, !isFirst)),
                ...greeting,
            }),
            own: (html, stream) => encode({ type: 'html', html, stream: isFirst ? undefined : stream }),
            gap: (cursor, pages) => encode({ type: 'gap', cursor, spread: spreadFor(pages) }),
            heartbeat: (cursor, isCutOff) => encode({ type: 'heartbeat', cursor, cutOff: (!isFirst && isCutOff) || undefined }),
        };
    };
    return { v1: format(true), v2: format(false) };
}
function stateOf(verdict, inFull) {
    if (!verdict)
        return {};
    if (verdict instanceof access_policy_js_1.Denial)
        return { refused: verdict.reason };
    return { name: verdict.name, judged: inFull ? verdict.judged : undefined };
}
