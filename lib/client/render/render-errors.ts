import { dispatch } from '../dom.js';

export const RENDER_FAILED = 'turbo-live:render-error';

/**
 * Runs a render immediately. If it throws, the page may be half rendered, so this dispatches
 * `RENDER_FAILED`. The error is logged and not rethrown, because Turbo would then never finish the
 * visit or the frame's load.
 */
export async function catchRenderErrors(render: () => unknown): Promise<void> {
  try {
    await render();
  } catch (error) {
    console.error(error);
    dispatch(document.documentElement, RENDER_FAILED, { error });
  }
}
