import { checkOptions, NUMERIC_DEFAULTS } from './checks.js';
import type {
  HistoryOptions,
  LimitOptions,
  PresenceOptions,
  RefreshOptions,
  TurboModuleOptions,
  WebSocketOptions,
} from './options.js';

export const STREAM_MIME_TYPE = 'text/vnd.turbo-stream.html';

/** The module's options, checked, with their defaults filled in. */
export class TurboSettings {
  readonly mimeType: string;
  /** With a leading slash and no trailing one. */
  readonly path: string;
  readonly heartbeat: number;
  readonly websocket: WebSocketOptions | undefined;
  readonly history: Required<HistoryOptions>;
  readonly limits: Required<LimitOptions>;
  readonly presence: Required<PresenceOptions>;
  readonly refresh: Required<RefreshOptions>;

  constructor(readonly options: TurboModuleOptions = {}) {
    checkOptions(options);
    const { websocket = true } = options;
    this.mimeType = options.mimeType ?? STREAM_MIME_TYPE;
    this.path = joinPath(options.path ?? 'turbo');
    this.heartbeat = options.heartbeat ?? 15_000;
    this.websocket = websocket === true ? {} : websocket || undefined;
    this.history = withDefaults(NUMERIC_DEFAULTS.history, options.history);
    this.limits = withDefaults(NUMERIC_DEFAULTS.limits, options.limits);
    this.presence = withDefaults(NUMERIC_DEFAULTS.presence, options.presence);
    this.refresh = withDefaults(NUMERIC_DEFAULTS.refresh, options.refresh);
  }
}

/** `joinPath('api/', '/turbo')` gives `/api/turbo`, and the root gives an empty string. */
export function joinPath(...parts: string[]): string {
  return `/${parts.join('/')}`.replace(/\/+/g, '/').replace(/\/$/, '');
}

function withDefaults<T extends object>(defaults: T, given: Partial<T> = {}): T {
  const set = Object.entries(given).filter(([, value]) => value !== undefined);
  return { ...defaults, ...Object.fromEntries(set) };
}
