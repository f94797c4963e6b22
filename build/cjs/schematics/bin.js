#!/usr/bin/env node
"use strict";
Object.defineProperty(exports, "__esModule", { value: true });
const command_js_1 = require("./command.js");
process.exitCode = await (0, command_js_1.command)(process.argv.slice(2), process.cwd(), console);
