import { Refusal } from '../access/refusal.js';
import { isText } from '../config/checks.js';
import { describe, isKey, isRecord } from '../streams/values.js';
import type { ClientEnvelope } from './envelope.js';

const METHODS = new Set(['get', 'post', 'put', 'patch', 'delete']);
const HEADERS = new Set([
  'accept',
  'turbo-frame',
  'x-turbo-request-id',
  'x-csrf-token',
  'x-sec-purpose',
]);

/** `echo` is the client's own text where that is JSON, so that even a huge number comes back whole. */
export type Parsed = { readonly echo: string } & (
  { readonly envelope: ClientEnvelope } | { readonly refusal: Refusal }
);

export function parseEnvelope(text: string, maxDepth: number): Parsed {
  let value: unknown;
  try {
    value = JSON.parse(text);
  } catch {
    return { echo: 'null', refusal: new Refusal(400, 'The message is not valid JSON.') };
  }
  const fault = isDeeperThan(maxDepth, value)
    ? `The message is nested deeper than limits.messageDepth (${maxDepth}).`
    : faultIn(value);
  return fault
    ? { echo: text, refusal: new Refusal(400, fault) }
    : { echo: text, envelope: value as ClientEnvelope };
}

function isDeeperThan(maxDepth: number, value: unknown): boolean {
  let level = [value].filter(isContainer);
  for (let depth = 0; depth < maxDepth && level.length > 0; depth++) {
    level = level.flatMap((container) => Object.values(container).filter(isContainer));
  }
  return level.length > 0;
}

function isContainer(value: unknown): value is object {
  return typeof value === 'object' && value !== null;
}

function faultIn(value: unknown): string | undefined {
  if (!isRecord(value)) return mustBe('The message', 'an object with "type" and "message"', value);
  const { type, message } = value;
  if (type !== 'route' && type !== 'subscription' && type !== 'unsubscription') {
    return mustBe('"type"', '"route", "subscription" or "unsubscription"', type);
  }
  if (!isRecord(message)) return mustBe('"message"', 'an object', message);
  return type === 'route' ? faultInRoute(message) : faultInSubscription(message);
}

function faultInRoute({ method, route, headers }: Record<string, unknown>): string | undefined {
  if (typeof method !== 'string' || !METHODS.has(method.toLowerCase())) {
    return mustBe('"message.method"', 'get, post, put, patch or delete', method);
  }
  if (typeof route !== 'string' || !/^\/(?![/\\])/.test(route)) {
    return mustBe('"message.route"', 'a path with one leading slash', route);
  }
  if (headers === undefined || headers === null) return undefined;
  if (!isRecord(headers)) return mustBe('"message.headers"', 'an object', headers);
  for (const [name, value] of Object.entries(headers)) {
    if (!HEADERS.has(name.toLowerCase())) {
      return `"message.headers" may not set ${describe(name)}, only ${[...HEADERS].join(', ')}.`;
    }
    if (typeof value !== 'string' || /[^\t\x20-\x7e\xa0-\xff]/.test(value)) {
      return mustBe(`The header ${describe(name)}`, 'one line of Latin-1 text', value);
    }
  }
  return undefined;
}

function faultInSubscription(message: Record<string, unknown>): string | undefined {
  const { eventName, subscriptionId, token } = message;
  if (!isText(eventName))
    return mustBe('"message.eventName"', 'a string that is not empty', eventName);
  if (!isKey(subscriptionId ?? 0)) {
    return mustBe(
      '"message.subscriptionId"',
      'a number or a string that is not empty',
      subscriptionId,
    );
  }
  return typeof (token ?? '') === 'string'
    ? undefined
    : mustBe('"message.token"', 'a string', token);
}

function mustBe(what: string, expected: string, value: unknown): string {
  return `${what} must be ${expected}, but is ${value === undefined ? 'missing' : describe(value)}.`;
}
