import { parse } from 'csv-parse/sync';

export interface Row {
  /** As the spreadsheet numbers it. */
  readonly number: number;
  /** By heading, in lower case. */
  readonly cells: Record<string, string | undefined>;
  /** The cells that have no heading of their own. */
  readonly extra: string[];
}

/** Excel's plain "CSV" is in the computer's code page, and the file does not say which. */
export const ENCODINGS: Record<string, string> = {
  'utf-8': 'Unicode',
  'windows-1252': 'Western',
  'windows-1250': 'Central European',
  'windows-1251': 'Cyrillic',
  gbk: 'Simplified Chinese',
  shift_jis: 'Japanese',
  'euc-kr': 'Korean',
};

/** The first is none. It wins if there is one heading, where any other may be a part of a title. */
const DELIMITERS = ['\0', ',', ';', '\t', '|'];

/** Whether a file is one of Excel's own, which are a ZIP archive or an OLE file. */
export function isWorkbook(file: Buffer): boolean {
  return ['504b0304', 'd0cf11e0'].includes(file.toString('hex', 0, 4));
}

/** The rows below the heading `title`, or nothing if the text has no such heading. */
export function rowsOf(text: string): Row[] | undefined {
  const tables = DELIMITERS.flatMap((delimiter) => {
    const records = recordsOf(text, delimiter);
    // A title of the sheet may stand above the headings, and may itself be "Title".
    const headers = records.map((cells) => cells.map((cell) => cell.toLowerCase()));
    const width = (cells: string[]): number =>
      cells.includes('title') ? cells.filter(Boolean).length : 0;
    const at = headers
      .slice(0, 20)
      .reduce((best, cells, index) => (width(cells) > width(headers[best]!) ? index : best), 0);
    return records.length > 0 && width(headers[at]!) > 0
      ? [{ records, at, headings: headers[at]! }]
      : [];
  });
  const [table] = tables.sort((a, b) => b.headings.length - a.headings.length);
  return table?.records.flatMap((cells, index) => {
    const isNamed = (column: number): boolean =>
      !!table.headings[column] && table.headings.indexOf(table.headings[column]) === column;
    const entries = cells.flatMap((cell, column) =>
      isNamed(column) ? [[table.headings[column]!, cell] as const] : [],
    );
    const extra = cells.filter((cell, column) => cell && !isNamed(column));
    return index > table.at && cells.some(Boolean)
      ? { number: index + 1, cells: Object.fromEntries(entries), extra }
      : [];
  });
}

function recordsOf(text: string, delimiter: string): string[][] {
  try {
    const options = {
      delimiter,
      record_delimiter: ['\r\n', '\n', '\r'],
      relax_column_count: true,
      relax_quotes: true,
      ltrim: delimiter !== '\t',
    };
    return parse(text, options).map((cells) => cells.map((cell) => cell.trim()));
  } catch {
    return []; // A quote that never ends.
  }
}

/** The file's text, or nothing if it is not in that encoding. A byte-order mark overrules it. */
export function decode(file: Buffer, encoding = 'utf-8'): string | undefined {
  const marks = { fffe: 'utf-16le', feff: 'utf-16be', efbb: 'utf-8' };
  const marked = marks[file.toString('hex', 0, 2) as keyof typeof marks];
  try {
    const decoder = new TextDecoder(marked ?? encoding, { fatal: true });
    // As a stream, since Node 20 otherwise reads Western as Latin-1, which has no € and no curly quotes.
    return decoder.decode(file, { stream: true }) + decoder.decode();
  } catch {
    return undefined;
  }
}
