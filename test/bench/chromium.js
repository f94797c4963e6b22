import { chromium } from 'playwright-core';

export function launchChromium(args = []) {
  const executablePath = process.env.CHROMIUM_PATH ?? '/usr/bin/chromium-headless-shell';
  return chromium.launch({ executablePath, args });
}
