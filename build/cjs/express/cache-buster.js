"use strict";
Object.defineProperty(exports, "__esModule", { value: true });
exports.dropCacheBuster = dropCacheBuster;
const PARAMETER = /[?&]turbo_fresh=\w+$/;
/**
 * A refresh that a cache has answered is sent again with a parameter that no cache has seen. The
 * app's handlers are not to meet it. `originalUrl` keeps it, since the app's own caches go by that.
 */
function dropCacheBuster(request) {
    request.url = request.url.replace(PARAMETER, '');
}
