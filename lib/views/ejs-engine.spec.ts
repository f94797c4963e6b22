import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import ejs from 'ejs';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { folderWith } from '../../test/support/files.js';
import { EjsEngine } from './ejs-engine.js';
import { Scope } from './scope.js';
import { ViewFolders } from './view-folders.js';

function engineOf(folder: string) {
  const { render } = new EjsEngine(new ViewFolders([folder]));
  return { render: (view: string, locals: object) => render(view, new Scope(locals)) };
}
const render = (files: Record<string, string | Buffer>, locals = {}, view = 'a') =>
  engineOf(join(folderWith(files), 'views')).render(view, locals);

test('the output is that of plain EJS', async () => {
  const folder = folderWith({
    'list/index.ejs':
      '<%# note %><% title += "!"; for (const row of rows) { -%>\n  <%_ %><%- include("_row", { row }) %><% } %><%% <%= title %><%- include("footer.ejs") %>',
    'list/_row.ejs':
      '<li title="<%= title %>"><%= row %><%- row %><%- include("../shared/cell", { title: row }) %></li>\n',
    'shared/cell.ejs':
      '<%= title %>/<%= locals.missing %>/<%= typeof rows %><%- include("_row") %>',
    'shared/_row.ejs': 'the other row',
    'footer.ejs': '<%= rows.length %>',
  });
  const engine = engineOf(folder);
  await fc.assert(
    fc.asyncProperty(fc.string(), fc.array(fc.jsonValue({ maxDepth: 0 })), async (title, rows) => {
      const expected = await ejs.renderFile(
        join(folder, 'list/index.ejs'),
        { title, rows },
        { views: [folder] },
      );
      expect(engine.render('list/index', { title, rows })).toBe(expected);
    }),
    { seed: 1 },
  );
});

const outcome = (run: () => string) => {
  try {
    return run();
  } catch (error: any) {
    return error.name + error.message.split('\n').at(-1);
  }
};

const PIECES = [
  '<%= a %>',
  '<%= typeof b %>',
  '<% a = 2 %>',
  '<% var b = a %>',
  '<% let a = 3 %>',
  '<% function b() {} %>',
  '<% for (const a of [4]) { %><%= a %><% } %>',
  '<% locals.b = 5 %>',
  '<%= locals.a %>',
  '<%= delete a %>',
  '<%= eval("a") %>',
  '<%= self() %>',
  '<%= `${[...list]} class` %>',
  '<%= JSON.stringify({ a, é }) %>',
  '<%- include("part") %>',
  '<%- include("part", { a: undefined, b: 6 }) %>',
  '  <%_ // note _%>  \n',
  '<%# a %><%% a %%>',
  '<%_list.forEach((x) => { _%><%= x %><%_}) _%>',
  '<%=a_%>',
  '<%-typeof b_%>',
  '<%=b-%>\n',
  '<%% <%= a %> %%>',
];
const LOCALS = {
  a: '<',
  b: 1,
  é: 7,
  list: [8],
  class: 9,
  JSON: { stringify: () => 'own' },
  self(this: any) {
    return this.a;
  },
};

test('so it is for any mix of code and locals, errors included', () => {
  const folder = folderWith({ 'part.ejs': '[<%= a %><%= typeof b %>]' });
  const file = join(folder, 'a.ejs');
  const calls = fc.array(fc.subarray(Object.entries(LOCALS)).map(Object.fromEntries), {
    minLength: 3,
  });
  fc.assert(
    fc.property(fc.array(fc.constantFrom(...PIECES), { maxLength: 4 }), calls, (pieces, all) => {
      const source = pieces.join('');
      writeFileSync(file, source);
      const engine = engineOf(folder);
      // Without a local `a`, the assignment would make a global.
      for (const locals of all.map((some) =>
        source.includes('a = 2') ? { a: 1, ...some } : some,
      )) {
        expect(outcome(() => engine.render('a', locals))).toBe(
          outcome(() => ejs.render(source, locals, { filename: file })),
        );
      }
    }),
    { seed: 1, numRuns: 500 },
  );
});

test('no local can steer EJS', () => {
  const locals = { include: 1, escapeFn: 1, __append: 1, settings: { views: '/' }, text: '<' };
  expect(
    render({ 'views/a.ejs': '<%- include("b") %>', 'views/b.ejs': '<%= text %>' }, locals),
  ).toBe('&lt;');
});

test('a name may have dots', () =>
  expect(render({ 'views/a.stream.ejs': 'x' }, {}, 'a.stream')).toBe('x'));

test('neither a view nor an include leaves the folder', () => {
  const files = {
    'secret.ejs': 'x',
    'views-2/b.ejs': 'x',
    'views/a.ejs': '<%- include("../secret") %>',
  };
  for (const view of ['a', '../secret', '../views-2/b', 'x/../../secret']) {
    expect(() => render(files, {}, view)).toThrow(/is outside the views folder/);
  }
});

const ROW = '<li>\né 😀 <%= 1 -%>\n</li>';
test.each([
  ['a byte-order mark', Buffer.from(`\uFEFF${ROW}`)],
  ['CRLF', Buffer.from(ROW.replaceAll('\n', '\r\n'))],
  ['UTF-16 LE', Buffer.from(`\uFEFF${ROW}`, 'utf16le')],
  ['UTF-16 BE', Buffer.from(`\uFEFF${ROW}`, 'utf16le').swap16()],
])('an included view with %s renders as a clean one', (_how, bytes) => {
  expect(render({ 'views/a.ejs': '[<%- include("b") %>]', 'views/b.ejs': bytes })).toBe(
    '[<li>\né 😀 1</li>]',
  );
});

test.each([
  [Buffer.from('one\ncafé', 'latin1'), /Line 2 of .*a\.ejs is not valid UTF-8.*legacy code page/],
  [Buffer.from('<p>', 'utf16le'), /a\.ejs holds NUL bytes.*UTF-16/],
])('a view whose encoding is not marked gets an error (%#)', (bytes, message) => {
  expect(() => render({ 'views/a.ejs': bytes })).toThrow(message);
});

test('so it is for any tags around any code, with any space between', () => {
  const folder = folderWith();
  const file = join(folder, 'a.ejs');
  const opens = fc.constantFrom('<%', '<%_', '<%=', '<%-', '<%#', '<%%');
  const closes = fc.constantFrom('%>', '-%>', '_%>', '%%>');
  const space = fc.constantFrom('', '', ' ', '\n');
  const code = fc.constantFrom(
    'a',
    '_a',
    'a_',
    'typeof b',
    'b.a',
    '[...list]',
    '1?.5:a',
    'a// b',
    '"%"+a',
    '`${b}`',
    'é',
  );
  const piece = fc.oneof(
    fc.tuple(opens, space, code, space, closes).map((parts) => parts.join('')),
    code,
    opens,
    closes,
  );
  const locals = fc
    .subarray(Object.entries({ a: 1, _a: 2, a_: 3, b: { a: 4 }, list: [5], é: 6 }))
    .map(Object.fromEntries);
  fc.assert(
    fc.property(fc.array(piece, { maxLength: 4 }), locals, (pieces, given) => {
      const source = pieces.join('');
      writeFileSync(file, source);
      expect(outcome(() => engineOf(folder).render('a', given))).toBe(
        outcome(() => ejs.render(source, given, { filename: file })),
      );
    }),
    { seed: 1, numRuns: 2000 },
  );
});
