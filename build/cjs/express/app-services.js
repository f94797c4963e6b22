"use strict";
Object.defineProperty(exports, "__esModule", { value: true });
exports.provideServices = provideServices;
exports.serviceOf = serviceOf;
const SETTING = 'turbo services';
/** For what Nest or the app creates outside the module, and which then needs nothing injected. */
function provideServices(app, lookup) {
    app.set(SETTING, lookup);
}
function serviceOf(request, type) {
    const lookup = request.app?.get(SETTING);
    if (lookup)
        return lookup(type);
    throw new Error('This route needs TurboModule. Add TurboModule.forRoot() to the imports of the app, or of the testing module.');
}
