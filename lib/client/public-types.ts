export type SortStep = 'help' | 'grab' | 'move' | 'drop' | 'cancel' | 'gone';

/** The `detail` of each event that the client dispatches. */
export interface TurboLiveEventDetails {
  'turbo-live:refuse': { reason: 'token' | 'denied' | 'limit' | 'error' };
  'turbo-live:before-refresh': { reason: 'gap' | 'token'; delay: number };
  'turbo-live:form-error': { status: number; message: string; text?: string };
  'turbo-live:sort': { step: SortStep; position: number; count: number; message: string };
  'turbo-live:render-error': { error: unknown };
}

export interface SendOptions {
  /** Default: `post`. */
  method?: string;
  /** The fields. Those of a nested object or a list get names with brackets, such as `tags[]`. */
  body?: Record<string, unknown> | FormData | URLSearchParams;
  /** The element in which the script has shown the change in advance. */
  pending?: Element;
}

export interface SendResult {
  /** False after an error status, a redirect to a login page, or no response. */
  ok: boolean;
  /** 0 without a response. */
  status: number;
}
