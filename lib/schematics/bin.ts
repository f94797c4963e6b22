#!/usr/bin/env node
import { command } from './command.js';

process.exitCode = await command(process.argv.slice(2), process.cwd(), console);
