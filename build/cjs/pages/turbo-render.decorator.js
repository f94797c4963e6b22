"use strict";
Object.defineProperty(exports, "__esModule", { value: true });
exports.TurboRender = TurboRender;
const common_1 = require("@nestjs/common");
/**
 * Nest's `@Render` for a view that is a function. The handler's result is checked against its parameter.
 *
 * @example
 * TurboRender(TasksPage)
 */
function TurboRender(view) {
    // Nest only hands it on to `res.render`.
    return (0, common_1.Render)(view);
}
