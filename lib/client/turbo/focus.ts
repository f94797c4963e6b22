/**
 * One frame after a stream message, Turbo focuses the element that had the focus before it, even if
 * the user has gone to another field meanwhile. This keeps it from that.
 */
export function keepLaterFocus(renderStreams: () => void): void {
  const before = document.activeElement as Partial<HTMLElement>;
  requestAnimationFrame(() => {
    if (before.isConnected && document.activeElement !== document.body) before.focus = () => {};
  });
  renderStreams();
  requestAnimationFrame(() => delete before.focus);
}
