import { fileURLToPath } from 'node:url';

export const MARK = 'sent@';
export const STAMP_LENGTH = 16;
const [OPEN, CLOSE] = [
  '<turbo-stream action="append" target="list"><template>',
  '</template></turbo-stream>',
];

/** Microseconds on a clock that all processes of a machine share. */
export const now = () => Number(process.hrtime.bigint() / 1000n);

/** What makes a stream of 300 bytes. Clients count the mark, and read the time behind it. */
export function content() {
  return (MARK + String(now()).padStart(STAMP_LENGTH, '0')).padEnd(
    300 - OPEN.length - CLOSE.length,
    'x',
  );
}

export const message = () => OPEN + content() + CLOSE;

export const views = fileURLToPath(new URL('views', import.meta.url));
export const rows = Array.from({ length: 50 }, (_, id) => ({
  id,
  name: `Row ${id}`,
  note: 'Fish & chips',
}));
