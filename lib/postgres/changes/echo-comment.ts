import type { Echo } from '../../live/live-database.js';

/** The comment that marks the writes of a refresh. The triggers read it from the end of the query. */
export function echoComment({ route, request }: Echo): string {
  return `\n/* turbo-live ${route}${request === undefined ? '' : ` ${request}`} */`;
}

/** Matches the comment in Postgres too. Its group is the comment's numbers. */
export const ECHO_PATTERN = '/[*] turbo-live ([0-9]+(?: [0-9]+)?) [*]/$';

export function echoFrom(numbers: string | null | undefined): Echo | undefined {
  if (!numbers) return undefined;
  const [route, request] = numbers.split(' ').map(Number);
  return { route: route!, request };
}
