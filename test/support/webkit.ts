import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { afterAll, beforeAll, expect, vi } from 'vitest';
import { freePort } from './processes.js';
import { pathOf } from './programs.js';

/** The key under which WebDriver names an element. */
const ELEMENT = 'element-6066-11e4-a52e-4f735466cecf';

/** Starts WebKit for a test file. Playwright needs a build of its own, so this speaks WebDriver. */
export function useWebKit() {
  let url: string;
  let stop: (() => Promise<void>) | undefined;

  async function send(path: string, body?: object, method = 'POST') {
    const response = await fetch(url + path, { method, body: JSON.stringify(body) });
    const { value } = (await response.json()) as any;
    if (!response.ok) throw new Error(`WebKit: ${value.error}: ${value.message}`);
    return value;
  }

  beforeAll(async () => {
    const port = await freePort();
    const command = ['--auto-servernum', pathOf('webkit2gtk-driver')!, `--port=${port}`];
    // In a group of its own, so that the display and the browser end with it.
    const driver = spawn(pathOf('xvfb')!, command, { detached: true, stdio: 'ignore' });
    stop = async () => {
      if (driver.exitCode !== null) return;
      process.kill(-driver.pid!);
      await once(driver, 'exit');
    };
    url = `http://127.0.0.1:${port}`;
    await vi.waitFor(() => send('/status', undefined, 'GET'), { timeout: 30_000 });
    const { sessionId } = await send('/session', { capabilities: {} });
    url += `/session/${sessionId}`;
  });
  afterAll(() => stop?.());

  const find = async (value: string) =>
    (await send('/element', { using: 'css selector', value }))[ELEMENT];
  const evaluate = (expression: string) =>
    send('/execute/sync', { script: `return ${expression}`, args: [] });
  return {
    evaluate,
    goto: (address: string) => send('/url', { url: address }),
    click: async (selector: string) => send(`/element/${await find(selector)}/click`, {}),
    type: async (selector: string, text: string) =>
      send(`/element/${await find(selector)}/value`, { text }),
    /** Moves the mouse onto an element in several steps, and then presses or releases its button. */
    pointer: async (selector: string, type?: 'pointerDown' | 'pointerUp') => {
      const origin = { [ELEMENT]: await find(selector) };
      const moves = [-20, -10, 0, 10].flatMap((x) => [
        { type: 'pointerMove', origin, x, y: 0 },
        { type: 'pause', duration: 60 },
      ]);
      const actions = type ? [...moves, { type, button: 0 }] : moves;
      await send('/actions', { actions: [{ type: 'pointer', id: 'mouse', actions }] });
    },
    /** Waits until the elements have these texts, or values if they are fields. */
    see: (selector: string, texts: string[]) =>
      expect
        .poll(() =>
          evaluate(
            `[...document.querySelectorAll(${JSON.stringify(selector)})].map((each) => each.form ? each.value : each.textContent.trim())`,
          ),
        )
        .toEqual(texts),
  };
}
