"use strict";
Object.defineProperty(exports, "__esModule", { value: true });
exports.Connection = void 0;
/** What every client has, whatever it listens to and however it is reached. */
class Connection {
    connections;
    outlet;
    /** Usually one, but a socket outlives a change of its session's user. */
    users = [];
    closed = false;
    constructor(connections, outlet) {
        this.connections = connections;
        this.outlet = outlet;
        connections.add(this);
    }
    identify(user) {
        if (user !== undefined && !this.users.includes(user))
            this.users = [...this.users, user];
    }
    /** Until the app has allowed it something, a connection gives way when there is no room. */
    setWelcome(isWelcome) {
        if (!this.closed)
            this.connections.setWelcome(this, isWelcome);
    }
    beat() {
        this.outlet.probe?.();
    }
    lose() { }
    close(reason) {
        if (this.closed)
            return;
        this.closed = true;
        this.connections.delete(this, reason);
        this.stopListening();
        this.outlet.end(reason);
    }
}
exports.Connection = Connection;
