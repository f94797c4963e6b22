"use strict";
Object.defineProperty(exports, "__esModule", { value: true });
exports.NATIVE_PATH = void 0;
exports.recedeOrRedirect = recedeOrRedirect;
exports.resumeOrRedirect = resumeOrRedirect;
exports.refreshOrRedirect = refreshOrRedirect;
const turbo_request_js_1 = require("../express/turbo-request.js");
/** The URLs that a Hotwire Native app acts on. */
exports.NATIVE_PATH = /^\/(recede|resume|refresh)_historical_location(\?|$)/;
function nativeRedirect(command, request, url) {
    request.res?.vary('User-Agent');
    return { url: (0, turbo_request_js_1.isNative)(request) ? `/${command}_historical_location` : url, statusCode: 303 };
}
/** A native app closes the screen, and a browser goes to `url`. */
function recedeOrRedirect(request, url) {
    return nativeRedirect('recede', request, url);
}
/** A native app stays where it is, and a browser goes to `url`. */
function resumeOrRedirect(request, url) {
    return nativeRedirect('resume', request, url);
}
/** A native app reloads the screen, and a browser goes to `url`. */
function refreshOrRedirect(request, url) {
    return nativeRedirect('refresh', request, url);
}
