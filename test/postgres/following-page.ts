import { setTimeout as sleep } from 'node:timers/promises';
import { onTestFinished } from 'vitest';
import { listen } from './live-app.js';

interface Instance {
  url: string;
  get(query: string): PromiseLike<{ status: number; text: string }>;
}

export const shownIn = ({ text }: { text: string }) => text.split('<turbo-live-source')[0];

/** Does what a browser does: it shows a page, and fetches it again whenever it is told to. */
export async function followingPage(instance: Instance, query: string) {
  let isOpen = true;
  const load = async () => {
    for (; ; await sleep(50)) {
      const response = await instance.get(query);
      if (response.status === 200 || !isOpen) return response;
    }
  };
  let response = await load();
  let connection = await listen(instance.url, response);
  const page = {
    fetches: 1,
    shown: () => shownIn(response),
    state: () => connection.state(),
    close() {
      isOpen = false;
      return following;
    },
  };
  const following = (async () => {
    for (; isOpen; await sleep(50)) {
      if (connection.state() !== 'refresh') continue;
      const next = await load();
      if (!isOpen) break;
      connection.close();
      [response, connection] = [next, await listen(instance.url, next)];
      page.fetches++;
    }
  })();
  onTestFinished(() => page.close());
  return page;
}
