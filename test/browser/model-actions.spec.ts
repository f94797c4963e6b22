import { test } from 'vitest';
import { useBrowser } from '../support/browser.js';
import { seedsOf } from '../support/seeds.js';
import { seeLawsHold } from './actions-model.js';

const open = useBrowser();

test.each(seedsOf('MODEL_SEEDS', '1-3'))(
  'with the actions of seed %d, nothing is lost, doubled or hidden',
  async (seed) => {
    const rows: string[] = [];
    await seeLawsHold(
      seed,
      { read: async () => [...rows], add: async (row) => rows.push(row) },
      open,
    );
  },
);
