/**
 * One unnamed server-sent event. Each line break starts a new `data:` line, and the browser joins
 * them with LF, which is also what its HTML parser makes of CR and CRLF.
 */
export function sseEvent(data: string, id?: string): string {
  return `${id ? `id: ${id}\n` : ''}data: ${data.replace(/\r\n?|\n/g, '\ndata: ')}\n\n`;
}
