"use strict";
Object.defineProperty(exports, "__esModule", { value: true });
exports.keepRedirectFragment = keepRedirectFragment;
const request_id_js_1 = require("../broadcast/request-id.js");
const cookies_js_1 = require("./cookies.js");
const response_methods_js_1 = require("./response-methods.js");
const MAX_LENGTH = 1000;
/**
 * `fetch` follows a redirect without showing its `#fragment`. So a cookie, named after the request's
 * id, carries it to the request that follows, whose answer names it in a header.
 */
function keepRedirectFragment(request, response) {
    const id = (0, request_id_js_1.requestIdOf)(request);
    if (!id)
        return;
    const name = `turbo_fragment_${id}`;
    (0, response_methods_js_1.beforeHead)(response, (status) => {
        const carried = (0, cookies_js_1.cookieOf)(request, name);
        if (status >= 301 && status <= 308 && status !== 304) {
            const [, fragment] = /#(.+)/.exec(String(response.getHeader('Location'))) ?? [];
            if (fragment && fragment.length <= MAX_LENGTH)
                (0, cookies_js_1.setCookie)(response, name, fragment, 10);
        }
        else if (carried !== undefined) {
            response.setHeader('Turbo-Fragment', carried.replace(/[^\x21-\x7e]/g, ''));
            (0, cookies_js_1.setCookie)(response, name, '', 0);
        }
    });
}
