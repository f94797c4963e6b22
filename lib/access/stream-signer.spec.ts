import { createHmac } from 'node:crypto';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { TurboSettings } from '../config/settings.js';
import { StreamSigner } from './stream-signer.js';

const signerWith = (secret?: string | string[]) => new StreamSigner(new TurboSettings({ secret }));
const signer = signerWith('secret');
const names = fc.string({ unit: 'grapheme', minLength: 1 });

test('a token has the format of Rails', () => {
  const payload = Buffer.from('"room:7"').toString('base64');
  expect(signer.sign('room:7')).toBe(
    `${payload}--${createHmac('sha256', 'secret').update(payload).digest('hex')}`,
  );
});

test('the tokens of format 1 open', () => {
  expect(
    signer.verify('InJvb206NyI=--19162b52655c124122a1fa92f4314cce3a8d5ca12db575c2877b6ccf72a3dc6e'),
  ).toBe('room:7');
  expect(
    signer.verify(
      'eyJuYW1lIjoicm9vbTo3IiwiZXhwaXJlcyI6MzI1MDM2ODAwMDAwMDB9--5b6df3db6b5237596c48b1272ef458066cd074b19d48ef893c98f1c0b44f6ffa',
    ),
  ).toBe('room:7');
});

test('every name comes back, also when a URL turned + into a space', () => {
  fc.assert(
    fc.property(names, (name) => {
      expect(signer.verify(signer.sign(name))).toBe(name);
      expect(signer.verify(signer.sign(name, { expiresIn: 60_000 }).replaceAll('+', ' '))).toBe(
        name,
      );
    }),
    { seed: 1 },
  );
});

test('no changed token and no other text verifies', () => {
  fc.assert(
    fc.property(
      names,
      fc.nat(),
      fc.string({ unit: 'binary', maxLength: 2 }),
      (name, at, insert) => {
        const token = signer.sign(name);
        const index = at % token.length;
        const changed = token.slice(0, index) + insert + token.slice(index + 1);
        fc.pre(changed.replaceAll(' ', '+') !== token);
        expect([signer.verify(changed), signer.verify(name)]).toEqual([undefined, undefined]);
      },
    ),
    { seed: 1, numRuns: 1000 },
  );
});

test('a token expires', () =>
  expect(signer.verify(signer.sign('a', { expiresIn: -1 }))).toBeUndefined());

test('of several secrets the first signs, and all verify', () => {
  const rotated = signerWith(['new', 'secret']);
  expect(rotated.verify(signer.sign('a'))).toBe('a');
  expect(rotated.sign('a')).toBe(signerWith('new').sign('a'));
  expect(signerWith().verify(signerWith().sign('a'))).toBeUndefined();
});
