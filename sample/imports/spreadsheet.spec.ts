import { expect, test } from 'vitest';
import { decode, rowsOf } from './spreadsheet.js';

const titlesIn = (file: Buffer, encoding?: string) =>
  rowsOf(decode(file, encoding)!)?.map(
    ({ number, cells }) => `${number} ${cells.title} ${cells.priority}`,
  );

test.each([
  ['UTF-8 with a mark', Buffer.from('\uFEFFTitle,Priority\n"Café; 5 €",low\n')],
  ['UTF-16 with tabs', Buffer.from('\uFEFFTitle\tPriority\r\nCafé; 5 €\tlow\r\n', 'utf16le')],
  [
    'the Western code page with semicolons',
    Buffer.from('TITLE ; Priority\r"Caf\xE9; 5 \x80";low', 'latin1'),
  ],
])('it reads %s', (_name, file) => {
  expect(titlesIn(file, 'windows-1252')).toEqual(['2 Café; 5 € low']);
});

test('it passes over a title and empty rows, and numbers rows as the spreadsheet does', () => {
  expect(
    titlesIn(
      Buffer.from('Tickets, March;\n\nPriority;Title\n;\nlow;"Two\nlines"\nurgent;Last\n;\n'),
    ),
  ).toEqual(['5 Two\nlines low', '6 Last urgent']);
  expect(titlesIn(Buffer.from('Name\nPrinter'))).toBeUndefined();
});

test('a file of one column keeps its commas and semicolons', () => {
  const rows = rowsOf('Title\r\nPrinter, again\r\n"Ink; black"\r\nOne; two');
  expect(rows!.map(({ cells }) => cells.title)).toEqual([
    'Printer, again',
    'Ink; black',
    'One; two',
  ]);
});

test('cells without a heading of their own are not dropped', () => {
  const [row] = rowsOf('Title,,Priority,Title\nA,b,low,c,d')!;
  expect(row).toEqual({
    number: 2,
    cells: { title: 'A', priority: 'low' },
    extra: ['b', 'c', 'd'],
  });
});

test('it does not guess a code page', () => {
  const file = Buffer.from([0xcc, 0xe8, 0xf0]);
  expect(decode(file)).toBeUndefined();
  expect(decode(file, 'windows-1251')).toBe('Мир');
});
