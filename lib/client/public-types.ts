/** The `detail` of each event that the client dispatches. */
export interface TurboLiveEventDetails {
  'turbo-live:refuse': { reason: 'token' | 'denied' | 'limit' | 'error' };
  'turbo-live:before-refresh': { reason: 'gap' | 'token'; delay: number };
  'turbo-live:form-error': { status: number; message: string; text?: string };
  'turbo-live:render-error': { error: unknown };
}
