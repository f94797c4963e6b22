import fc from 'fast-check';
import { domId, turbo, TurboStream } from 'nestjs-hotwire';
import { parseTurbo } from 'nestjs-hotwire/testing';
import { describe, expect, test } from 'vitest';

describe('turbo', () => {
  test.each(['append', 'prepend', 'before', 'after', 'replace', 'update'] as const)(
    '%s',
    (action) => {
      expect(turbo[action]('x', 'a').toHtml()).toBe(
        `<turbo-stream action="${action}" target="x"><template>a</template></turbo-stream>`,
      );
      expect(turbo[`${action}All`]('.x > a', { html: '<b>' }, { method: 'morph' }).toHtml()).toBe(
        `<turbo-stream action="${action}" targets=".x &gt; a" method="morph"><template><b></template></turbo-stream>`,
      );
    },
  );

  test('remove and refresh have no template', () => {
    expect(String(turbo.remove('x').removeAll('.y').refresh({ scroll: 'preserve' }))).toBe(
      '<turbo-stream action="remove" target="x"></turbo-stream>' +
        '<turbo-stream action="remove" targets=".y"></turbo-stream>' +
        '<turbo-stream action="refresh" scroll="preserve"></turbo-stream>',
    );
  });

  test('a custom action leaves out attributes that have no value', () => {
    expect(
      turbo.action('toast', { a: undefined, b: null, c: false, d: true, e: 0 }, 0).toHtml(),
    ).toBe('<turbo-stream action="toast" d="" e="0"><template>0</template></turbo-stream>');
  });

  test('a builder never changes', () => {
    const one = turbo.remove('a');
    one.remove('b');
    expect([turbo.toHtml(), parseTurbo(one.toHtml()).streams.length]).toEqual(['', 1]);
  });

  test('any text stays text, in content and in attributes', () => {
    const unit = fc.constantFrom('<', '>', '"', "'", '&', '&amp;', '</template>', 'a', '😀', '=');
    fc.assert(
      fc.property(fc.string({ unit, minLength: 1 }), (text) => {
        const { streams } = parseTurbo(turbo.update(text, text, { title: text }).toHtml());
        expect(streams).toMatchObject([{ text, attributes: { target: text, title: text } }]);
      }),
      { seed: 1 },
    );
  });

  test.each([
    [() => turbo.append('', 'a'), /"append" action has no target/],
    [() => turbo.remove(undefined as any), /no target \(got undefined\)/],
    [() => turbo.update('x', undefined as any), /needs content, but got undefined/],
    [() => turbo.update('x', { html: undefined } as any), /needs content/],
    [() => turbo.update('x', NaN), /needs content/],
    [() => turbo.refresh({ 'a b': 1 }), /"a b" is not a valid attribute name/],
    [() => turbo.refresh({ a: {} as any }), /is an object/],
    [() => turbo.action(''), /needs an action/],
    [() => turbo.append('x', { view: 'row' }).toHtml(), /"row", which only the module can render/],
  ])('bad input names its cause (%#)', (call, message) => expect(call).toThrow(message));

  test.each(['javascript:alert(1)', ' JaVa\tScRiPt:1', 'data:text/html,x', ''])(
    'no redirect to %j',
    (url) => expect(() => turbo.redirect(url)).toThrow(/http\(s\) or relative/),
  );
});

test('new TurboStream is an element that keeps its line breaks', () => {
  const element = new TurboStream({ action: 'append', target: 'x' }, 'a\n b\r\nc\rd');
  const open = '<turbo-stream action="append" target="x"><template>';
  expect(element).toBeInstanceOf(TurboStream);
  expect(element.toWebSocketMessage()).toBe(`${open}a\n b\r\nc\rd</template></turbo-stream>`);
  expect(element.toSseMessage()).toBe(
    `data: ${open}a\ndata:  b\ndata: c\ndata: d</template></turbo-stream>\n\n`,
  );
});

test('domId', () => {
  class HTMLLineItem {
    constructor(readonly id?: unknown) {}
  }
  const records = [
    new HTMLLineItem(0),
    new HTMLLineItem(),
    new HTMLLineItem({ toString: () => 'ab' }),
  ];
  expect([domId('message', 7), ...records.map((record) => domId(record))]).toEqual([
    'message_7',
    'html_line_item_0',
    'new_html_line_item',
    'html_line_item_ab',
  ]);
  expect(() => domId({ id: 1 })).toThrow(/plain object/);
  expect(() => domId(new HTMLLineItem({}))).toThrow(/is an object/);
});
