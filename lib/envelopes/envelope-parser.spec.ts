import fc from 'fast-check';
import { expect, test } from 'vitest';
import { parseEnvelope } from './envelope-parser.js';
import { envelopeFrame } from './reply.js';

const valid = fc.oneof(
  fc.record({
    id: fc.jsonValue({ maxDepth: 2 }),
    type: fc.constant('route'),
    message: fc.record({
      method: fc.mixedCase(fc.constantFrom('get', 'post', 'put', 'patch', 'delete')),
      route: fc.string().map((rest) => `/a${rest}`),
      body: fc.jsonValue({ maxDepth: 3 }),
    }),
  }),
  fc.record({
    type: fc.constantFrom('subscription', 'unsubscription'),
    message: fc.record(
      { eventName: fc.string({ minLength: 1 }), subscriptionId: fc.integer(), token: fc.string() },
      { requiredKeys: ['eventName'] },
    ),
  }),
);

test('every valid message is taken as it is', () => {
  fc.assert(
    fc.property(valid, (message) => {
      const text = JSON.stringify(message);
      expect(parseEnvelope(text, 64)).toEqual({ echo: text, envelope: JSON.parse(text) });
    }),
    { seed: 1 },
  );
});

test('any text gets an answer that is JSON', () => {
  const fields = fc.constantFrom(
    'method',
    'route',
    'headers',
    'eventName',
    'subscriptionId',
    'token',
  );
  const damaged = fc
    .tuple(valid, fields, fc.jsonValue())
    .map(([good, field, value]) =>
      JSON.stringify({ ...good, message: { ...good.message, [field]: value } }),
    );
  fc.assert(
    fc.property(fc.oneof(fc.string({ unit: 'grapheme' }), fc.json(), damaged), (text) => {
      const parsed = parseEnvelope(text, 64);
      const status = 'refusal' in parsed ? parsed.refusal.getStatus() : 200;
      const frame = envelopeFrame(parsed.echo, { status });
      const payload = frame.subarray({ 126: 4, 127: 10 }[frame[1]!] ?? 2).toString();
      expect(JSON.parse(payload).response.status).toBeOneOf([200, 400]);
    }),
    { seed: 1, numRuns: 1000 },
  );
});

test('nesting is bounded', () => {
  const nested = (depth: number) =>
    `{"type":"route","message":{"method":"get","route":"/","body":${'['.repeat(depth)}${']'.repeat(depth)}}}`;
  expect(parseEnvelope(nested(62), 64)).toHaveProperty('envelope');
  for (const depth of [63, 100_000]) {
    expect(parseEnvelope(nested(depth), 64)).toHaveProperty(
      'refusal.message',
      expect.stringContaining('messageDepth'),
    );
  }
});
