import { randomInt } from 'node:crypto';
import fc from 'fast-check';

/**
 * The seeds of a random test: those of a variable such as `MODEL_SEEDS=1-200`, or else `usual`. The slow
 * run adds a new one, and prints how to play it again.
 */
export function seedsOf(variable: string, usual: string) {
  const [first, last = first] = (process.env[variable] ?? usual).split('-').map(Number);
  const seeds = Array.from({ length: last! - first! + 1 }, (_, index) => first! + index);
  if (process.env[variable] || !process.env.NEW_SEED) return seeds;
  const seed = randomInt(1000, 1_000_000);
  console.log(`The new seed of this run: ${variable}=${seed}`);
  return [...seeds, seed];
}

/** Returns a function that gives the next whole number below a limit. */
export function randomFrom(seed: number) {
  const numbers = fc.sample(fc.noBias(fc.nat()), { seed, numRuns: 20_000 });
  let index = 0;
  return (limit: number) => numbers[index++ % numbers.length]! % limit;
}
