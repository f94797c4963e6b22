"use strict";
Object.defineProperty(exports, "__esModule", { value: true });
exports.addLastResort = addLastResort;
exports.catchAsNestDoes = catchAsNestDoes;
const core_1 = require("@nestjs/core");
/** Nest asks global filters last to first, and `APP_FILTER` could not promise the first place. */
function addLastResort(config, filter) {
    config.getGlobalFilters().unshift(filter);
}
/** Nest's own filter picks the status and the public message, and logs. Only its reply changes. */
function catchAsNestDoes(adapter, exception, host, reply) {
    const replier = reply ? Object.create(adapter, { reply: { value: reply } }) : adapter;
    new core_1.BaseExceptionFilter(replier).catch(exception, host);
}
