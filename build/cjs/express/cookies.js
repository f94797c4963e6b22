"use strict";
Object.defineProperty(exports, "__esModule", { value: true });
exports.cookieOf = cookieOf;
exports.setCookie = setCookie;
// The module's own cookies, which work whether or not the app has a cookie parser.
function cookieOf({ headers }, name) {
    if (!headers.cookie?.includes(name))
        return undefined;
    const cookie = headers.cookie.split(/;\s*/).find((each) => each.startsWith(`${name}=`));
    return cookie && Buffer.from(cookie.slice(name.length + 1), 'base64url').toString();
}
/** With no seconds, it is removed. */
function setCookie(response, name, value, seconds) {
    const encoded = Buffer.from(value).toString('base64url');
    const rules = `Max-Age=${seconds}; Path=/; HttpOnly; SameSite=Lax`;
    response.appendHeader('Set-Cookie', `${name}=${encoded}; ${rules}`);
}
