import { describe, isRecord, listOf } from '../streams/values.js';
import type { TurboModuleOptions } from './options.js';

const MIB = 1024 * 1024;

export const NUMERIC_DEFAULTS = {
  history: { maxAge: 300_000, maxMessages: 1000, maxBytes: 64 * MIB },
  refresh: { wait: 50, maxWait: 500 },
  presence: { grace: 5000, timeout: 25_000 },
  limits: {
    connections: 50_000,
    streamsPerConnection: 100,
    nameLength: 512,
    broadcastBytes: MIB,
    bufferedBytes: 4 * MIB,
    messageBytes: MIB,
    messageDepth: 64,
    subscriptionBytes: 8192,
    pendingMessages: 1000,
    messagesPerSecond: 2000,
    responseBytes: MIB,
    routeTimeout: 30_000,
    pipes: 10_000,
    pipeSilence: 600_000,
    members: 5000,
    memberBytes: 2048,
  },
};

/** What a value must be, and the test for it. A third item holds the rules of a nested object. */
export type Rule = readonly [expected: string, test: (value: unknown) => boolean, nested?: Rules];
export type Rules = Readonly<Record<string, Rule>>;

export const isText = (value: unknown): value is string => typeof value === 'string' && !!value;
export const isFunction = (value: unknown): boolean => typeof value === 'function';
export const isBoolean = (value: unknown): boolean => typeof value === 'boolean';
const isListOf = (value: unknown, test: (item: unknown) => boolean): boolean =>
  Array.isArray(value) && value.every(test);
const isTexts = (value: unknown): boolean =>
  listOf(value).length > 0 && listOf(value).every(isText);
export const isPath = (value: unknown): value is string =>
  isText(value) && /^[\w~./-]+$/.test(value) && !/(^|\/)\.+(\/|$)/.test(value);
const isOrigin = (value: unknown): boolean =>
  isText(value) && /^[a-z][a-z\d+.-]*:\/\/[^/?#*@\s]+\/?$/i.test(value) && URL.canParse(value);

// Timers overflow above 2^31 - 1, and then fire at once.
export const COUNT: Rule = [
  'a whole number from 1 to 2147483647',
  (value) => Number.isInteger(value) && Number(value) > 0 && Number(value) < 2 ** 31,
];
export const VIEW: Rule = [
  "a view's name, such as 'messages/index', or a function (locals)",
  (value) => isText(value) || isFunction(value),
];

function counts(defaults: object): Rule {
  return ['an object', isRecord, Object.fromEntries(Object.keys(defaults).map((k) => [k, COUNT]))];
}

const RULES: Record<keyof TurboModuleOptions, Rule> = {
  views: ['a folder or a list of folders', isTexts],
  layout: VIEW,
  errorView: VIEW,
  render: ['a function (view, locals) that returns HTML', isFunction],
  mimeType: [
    "a media type such as 'text/vnd.turbo-stream.html'",
    (value) => isText(value) && /^[\w.+-]+\/[\w.+-]+$/.test(value),
  ],
  path: ["a plain path such as '/turbo'", isPath],
  proxyPrefix: ["a plain path such as '/shop'", isPath],
  secret: ['a string that is not empty, or a list of them', isTexts],
  publicStreams: [
    'a list of names, or a function (name) that returns a boolean',
    (value) => isFunction(value) || isListOf(value, isText),
  ],
  allowedOrigins: [
    "a list of origins such as ['https://example.com'], or a function (origin) that returns a boolean",
    (value) => isFunction(value) || isListOf(value, isOrigin),
  ],
  identify: ["a function (request) that returns the user's id", isFunction],
  websocket: [
    'false, or { path, routes }',
    (value) => isBoolean(value) || isRecord(value),
    {
      path: ["a plain path such as '/socket', or '*'", (value) => value === '*' || isPath(value)],
      routes: [
        "a boolean, or a list of path prefixes such as ['/api']",
        (value) =>
          isBoolean(value) || isListOf(value, (item) => isText(item) && /^\/[^?#*]*$/.test(item)),
      ],
    },
  ],
  broker: [
    'a broker such as new RedisBroker({ url })',
    (value) =>
      isRecord(value) &&
      ['publish', 'follow', 'catchUp', 'close'].every((m) => isFunction(value[m])),
  ],
  history: counts(NUMERIC_DEFAULTS.history),
  limits: counts(NUMERIC_DEFAULTS.limits),
  refresh: counts(NUMERIC_DEFAULTS.refresh),
  presence: counts(NUMERIC_DEFAULTS.presence),
  heartbeat: COUNT,
  errorPages: ["'turbo' or 'browser'", (value) => value === 'turbo' || value === 'browser'],
  forms: [
    '{ methodOverride, csrf }',
    isRecord,
    {
      methodOverride: ['a boolean', isBoolean],
      csrf: [
        '{ field, token }, with a token',
        (value) => isRecord(value) && value.token !== undefined,
        {
          field: ["a field's name", isText],
          token: ['a function (req) that returns the token', isFunction],
        },
      ],
    },
  ],
  dev: ['{ reload }', isRecord, { reload: ['a boolean', isBoolean] }],
};

export function checkOptions(options: TurboModuleOptions): void {
  check('TurboModule', options, RULES);
  if (options.broker?.shared && options.secret === undefined) {
    throw new TypeError(
      'TurboModule: the option "secret" is required with a shared broker, because each instance ' +
        "must accept the others' tokens. Give them all the same long random string.",
    );
  }
}

/** Throws for the first option that is unknown or breaks its rule. */
export function check(owner: string, options: unknown, rules: Rules, prefix = ''): void {
  if (!isRecord(options)) {
    throw new TypeError(`${owner}: the options must be an object, but got ${describe(options)}.`);
  }
  for (const [key, value] of Object.entries(options)) {
    const rule = Object.hasOwn(rules, key) ? rules[key] : undefined;
    if (!rule) {
      const known = Object.keys(rules).join(', ');
      throw new TypeError(`${owner}: there is no option "${prefix}${key}". Use one of: ${known}.`);
    }
    if (value === undefined) continue;
    const [expected, test, nested] = rule;
    if (!test(value)) {
      const shown = Array.isArray(value) ? `[${value.map(describe).join(', ')}]` : describe(value);
      const got = key === 'secret' || key === 'url' ? '' : `, but got ${shown}`;
      throw new TypeError(`${owner}: the option "${prefix}${key}" must be ${expected}${got}.`);
    }
    if (nested && isRecord(value)) check(owner, value, nested, `${prefix}${key}.`);
  }
}
