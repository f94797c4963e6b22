"use strict";
Object.defineProperty(exports, "__esModule", { value: true });
exports.noticeMessage = noticeMessage;
exports.parseNotice = parseNotice;
const checks_js_1 = require("../config/checks.js");
const values_js_1 = require("../streams/values.js");
function noticeMessage(notice) {
    return { kind: 'event', name: '', json: JSON.stringify(notice) };
}
function parseNotice(json = '') {
    try {
        const notice = JSON.parse(json);
        return (0, values_js_1.isRecord)(notice) && (0, checks_js_1.isText)(notice.topic) && (0, checks_js_1.isText)(notice.owner)
            ? notice
            : undefined;
    }
    catch {
        return undefined;
    }
}
