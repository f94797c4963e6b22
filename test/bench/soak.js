import assert from 'node:assert/strict';
import { worker } from './harness.js';

const [PARTS, EACH] = [10, 5000];
const HEAP_CAP = 128;
/** Less than 50 bytes for each connection. */
const MAX_GROWTH = 2;

/** Fails unless the counts end at zero and the heap stays flat. */
export async function soak() {
  const server = await worker('servers/soak.js', [], [`--max-old-space-size=${HEAP_CAP}`]);
  const clients = await worker('clients/listeners.js');
  const heaps = [];
  for (let from = 0; from < PARTS * EACH; from += EACH) {
    await Promise.all([
      clients.call('churn', server.port, from, EACH),
      server.call('broadcast', from, EACH),
    ]);
    const { connections, subscriptions, streams } = await server.call('stats');
    assert.deepEqual(
      { connections, subscriptions, streams },
      { connections: 0, subscriptions: 0, streams: 0 },
    );
    heaps.push((await server.call('memory')).heap / 2 ** 20);
  }
  console.log(
    `\n### Soak: ${PARTS * EACH} connections and ${2 * PARTS * EACH} names under a ${HEAP_CAP} MiB heap cap\n`,
  );
  console.log(
    `MiB of heap after each ${EACH}: ${heaps.map((heap) => heap.toFixed(1)).join(', ')}. All counts are zero.`,
  );
  assert.ok(heaps.at(-1) - heaps[1] < MAX_GROWTH, `The heap grew by ${MAX_GROWTH} MiB or more.`);
}
