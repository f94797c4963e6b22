import fc from 'fast-check';
import { parseFragment } from 'parse5';
import { expect, test } from 'vitest';
import { assertNoStream, assertOptimistic } from '../testing/index.js';
import { FormBuilder, type FormSurroundings } from './form-builder.js';

const build = (record: object, surroundings: Partial<FormSurroundings> = {}, options = {}) =>
  new FormBuilder(
    record,
    { id: 'f', ...options },
    { methodOverride: true, csrfField: () => '[token]', ...surroundings },
  );

test("fields show the record's values, by path", () => {
  const form = build({
    address: { city: 'Bern' },
    dueOn: new Date('2030-01-02'),
    stage: 2,
    password: 'x',
  });
  expect(form.label('dueOn')).toBe('<label for="f_dueOn">Due on</label>');
  expect(form.input('address.city')).toBe(
    '<input type="text" name="address[city]" id="f_address_city" value="Bern">',
  );
  expect(form.input('dueOn', { type: 'date' })).toContain('value="2030-01-02"');
  expect(form.select('stage', [1, [2, 'Two']])).toContain(
    '<option value="1">1</option><option value="2" selected="">Two</option>',
  );
  expect(form.input('password')).toMatch(
    /^<input type="password" name="password" id="f_password">.*omit/,
  );
  expect(form.errors('stage')).toBe('');
});

test('after a failure they show what was sent, and point at their errors', () => {
  const failure = {
    values: { title: '', done: false, pin: '1234' },
    errors: { title: ['Missing'] },
  };
  const form = build({ title: 'old', done: true }, { failure });
  expect(form.input('title')).toMatch(
    /aria-invalid="true" aria-describedby="f_title_errors"( value="")?>$/,
  );
  expect(form.errors('title')).toMatch(/^<span id="f_title_errors".*Missing/);
  expect(form.checkbox('done')).not.toContain('checked');
  expect(form.input('pin', { type: 'password' })).not.toContain('1234');
});

test('the token goes only into forms that change something on this site', () => {
  const open = (options: object) => build({}, {}, options).open();
  expect(open({ action: '/a', method: 'delete' })).toMatch(
    /method="post".*name="_method" value="delete">\[token]$/,
  );
  expect(open({ method: 'get' }) + open({ action: '//example.com' })).not.toContain('[token]');
  expect(() => open({ method: 'update' })).toThrow(/must be get, post/);
});

test('no text becomes markup', () => {
  const shape = (node: any): unknown => [
    node.nodeName,
    node.attrs?.map(({ name }: any) => name),
    node.childNodes?.filter((child: any) => child.tagName).map(shape),
  ];
  const render = (text: string) => {
    const form = build(
      {},
      { failure: { values: { a: text }, errors: { a: [text] } } },
      { action: `/${text}` },
    );
    const fields = [
      form.label('a', text),
      form.input('a', { title: text }),
      form.textarea('a'),
      form.select('a', [text]),
      form.errors('a'),
    ];
    return shape(parseFragment(form.open() + fields.join('') + form.close()));
  };
  const texts = fc.array(
    fc.constantFrom('"', "'", '<b>', '</textarea>', '</select>', '&', ' x=', '>'),
    { minLength: 1 },
  );
  fc.assert(
    fc.property(texts, (parts) => {
      expect(render(parts.join(''))).toEqual(render('x'));
    }),
    { seed: 1 },
  );
});

test('an empty string is a choice like any other', () => {
  expect(build({ plan: '' }).select('plan', ['free', ['', 'None']])).toContain(
    '<option value="" selected="">None</option>',
  );
  expect(build({ plan: '' }).select('plan', ['free'])).toContain('<option value="" selected="">');
});

test('a form holds its optimistic actions, which are not among the streams of its page', () => {
  const form = build({}, {}, { action: '/cards' });
  const html = `<li>${form.entered('card.title').toUpperCase()}</li>`;
  const page = form.open() + form.optimistic('append', 'cards', html) + form.close();
  assertOptimistic(page, {
    form: '/cards',
    action: 'append',
    target: 'cards',
    text: '{card[title]}',
  });
  expect(() => assertOptimistic(page, { form: 'other' })).toThrow('none');
  expect(() => assertOptimistic(page, { action: 'remove' })).toThrow('action="append"');
  assertNoStream(page);
});

test.each([
  [['apend', 'cards', ''], '"apend" is unknown'],
  [['append', '#cards', ''], `an element's id or a record, but got "#cards"`],
  [['update', 'cards'], '"update" needs HTML'],
])('optimistic(%j) is refused', (values, message) => {
  expect(() => build({}).optimistic(...(values as ['append', string]))).toThrow(message);
});
