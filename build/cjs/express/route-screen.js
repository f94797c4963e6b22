"use strict";
Object.defineProperty(exports, "__esModule", { value: true });
exports.screenRoutes = screenRoutes;
const handler_metadata_js_1 = require("./handler-metadata.js");
const SCREENED = Symbol('turbo screened');
/**
 * Puts `stops` in front of every route's handlers, except those with the metadata `exempt`. Nest copies
 * a handler's metadata to its route. Its middleware is also in routes: those from `before` to the first
 * controller, which are left alone.
 */
function screenRoutes(app, before, exempt, stops) {
    const screen = (layers) => {
        let isMiddleware = false;
        for (const { handle, route } of layers) {
            if (handle === before)
                isMiddleware = true;
            if (route?.stack.some((each) => Reflect.hasMetadata('method', each.handle)))
                isMiddleware = false;
            if (handle.stack)
                screen(handle.stack);
            for (const layer of isMiddleware ? [] : (route?.stack ?? [])) {
                const own = layer.handle;
                if (own[SCREENED] || own.length > 3 || Reflect.hasMetadata(exempt, own))
                    continue;
                const screened = (request, response, next) => stops(request, response) || own(request, response, next);
                layer.handle = Object.assign((0, handler_metadata_js_1.withMetadataOf)(own, screened), { [SCREENED]: true });
            }
        }
    };
    screen(app.router.stack);
}
