import { expect, test } from 'vitest';
import { EjsTemplate } from './ejs-template.js';
import { Scope } from './scope.js';

test.each([
  ['<p>\n<%= a b %>\n</p>', /^page.ejs:2\n >> 2\| <%= a b %>/],
  ['<% if (a) { %>\n<p>\n', /^page.ejs:2\nThe view's braces do not match/],
])('a syntax error names its line: %j', (text, message) => {
  expect(() => new EjsTemplate(text, 'page.ejs', () => '').render(new Scope({}))).toThrow(message);
});
