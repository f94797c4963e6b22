import { parsePage } from '../dom.js';
import type { Submission } from '../exchange/submission.js';

/**
 * Gives the frame in the response the id of the form's own frame. Turbo renders a failed submission
 * there, but the server only knows the id of the frame that the form targets.
 */
export function retargetToOwnFrame({
  html,
  response,
  frameId,
  renderingFrameId,
}: Submission): string {
  if (!html || frameId === renderingFrameId || !response!.headers.has('Turbo-Cursor')) return html;
  const page = parsePage(html);
  const target = page.getElementById(frameId!);
  if (!target || page.getElementById(renderingFrameId!)) return html;
  target.id = renderingFrameId!;
  return page.documentElement.outerHTML;
}
