"use strict";
Object.defineProperty(exports, "__esModule", { value: true });
exports.CSRF_MARK = void 0;
exports.withoutCsrfTokens = withoutCsrfTokens;
/** On the hidden field of a form's CSRF token, right before its value. */
exports.CSRF_MARK = 'data-turbo-csrf';
const FILLED = new RegExp(`( ${exports.CSRF_MARK}="" value=")[^"]+`, 'g');
/** Markup that was rendered for one person may be broadcast to all. */
function withoutCsrfTokens(html) {
    return html.includes(exports.CSRF_MARK) ? html.replace(FILLED, '$1') : html;
}
