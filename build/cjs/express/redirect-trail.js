"use strict";
Object.defineProperty(exports, "__esModule", { value: true });
exports.RedirectTrail = void 0;
const request_id_js_1 = require("../broadcast/request-id.js");
const drop_oldest_js_1 = require("../log/drop-oldest.js");
const request_notes_js_1 = require("./request-notes.js");
const response_methods_js_1 = require("./response-methods.js");
const turbo_request_js_1 = require("./turbo-request.js");
const COOKIE_SECONDS = 10;
const MAX_REMEMBERED = 1000;
/**
 * Recognises the GET that follows a form's redirect, which has the form's request id. A cookie that
 * is named after that id tells any instance; memory tells this one where cookies are blocked.
 */
class RedirectTrail {
    recent = new Set();
    watch(request, response) {
        if (!(0, turbo_request_js_1.acceptsStreams)(request))
            return;
        const id = (0, request_id_js_1.requestIdOf)(request);
        const cookie = `turbo_redirect_${id ?? ''}`;
        const hasCookie = request.headers.cookie?.includes(`${cookie}=1`);
        if (!(0, turbo_request_js_1.isSubmission)(request)) {
            const remembered = id && this.recent.delete(stepOf(id, request.originalUrl));
            if (!hasCookie && !remembered)
                return;
            request[request_notes_js_1.FOLLOWS_FORM] = true;
        }
        (0, response_methods_js_1.beforeHead)(response, (status) => {
            const redirects = status >= 301 && status <= 303;
            if (redirects && id)
                this.remember(stepOf(id, String(response.getHeader('location'))));
            if (!redirects && !hasCookie)
                return;
            const age = redirects ? COOKIE_SECONDS : 0;
            response.append('Set-Cookie', `${cookie}=1; Max-Age=${age}; Path=/; HttpOnly; SameSite=Lax`);
        });
    }
    remember(step) {
        this.recent.add(step);
        (0, drop_oldest_js_1.dropOldest)(this.recent, MAX_REMEMBERED);
    }
}
exports.RedirectTrail = RedirectTrail;
function stepOf(id, url) {
    return `${id} ${URL.parse(url, 'http://relative.invalid')?.pathname}`;
}
