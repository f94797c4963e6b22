"use strict";
Object.defineProperty(exports, "__esModule", { value: true });
exports.allowLocalRedirects = allowLocalRedirects;
const LOOPBACK = /^(localhost|127\.0\.0\.1|\[::1\])(:\d+)?$/;
/**
 * helmet and `useSecurityHeaders()` send `upgrade-insecure-requests`. Chromium exempts requests to
 * localhost from it, but not their redirects, so on a developer's machine every form that redirects
 * would fail on https. There, and only there, the directive is left out.
 */
function allowLocalRedirects(response) {
    const { app, headers } = response.req;
    const policy = response.getHeader('Content-Security-Policy');
    if (typeof policy !== 'string' || response.headersSent || app.get('env') === 'production')
        return;
    if (response.req.secure || headers['x-forwarded-proto'] || !LOOPBACK.test(headers.host ?? ''))
        return;
    const kept = policy
        .split(';')
        .filter((directive) => directive.trim() !== 'upgrade-insecure-requests');
    response.setHeader('Content-Security-Policy', kept.join(';'));
}
