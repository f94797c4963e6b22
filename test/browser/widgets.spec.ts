import { expect, test } from 'vitest';
import { see, seeConnected, seeCount, seeValue, useBrowser } from '../support/browser.js';
import {
  FIELDS,
  FIRST,
  SECOND,
  seeWidgets,
  seeWidgetsSurvive,
  type Update,
  useWidgets,
  widgetSite,
} from './widgets-site.js';

const open = useBrowser();
const MORPH = '<meta name="turbo-refresh-method" content="morph">';

// A morphing refresh is in widgets-short.spec.ts.
const UPDATES: Record<string, Update> = {
  'a plain refresh': (app) => app.stream.refresh(),
  'a replace': (app) => app.stream.replace('box', { view: 'box' }),
  'an update': (app) => app.stream.update('box', { view: 'form' }),
  'a morphing stream': (app) => app.stream.replace('box', { view: 'box' }, { method: 'morph' }),
};

test.each(Object.keys(UPDATES))('widgets survive %s', async (name) => {
  const app = await widgetSite();
  await seeWidgetsSurvive(await open(app.url), app, UPDATES[name]!);
});

// Each restart in a row makes a page wait longer before it connects, so two pages share two restarts.
test('widgets survive a restart', async () => {
  const app = await widgetSite();
  const [untouched, used] = [await open(app.url), await open(app.url)];
  await seeWidgets(used, app, FIRST);
  const entered = await useWidgets(used, FIRST);
  for (const values of [FIRST, SECOND]) {
    for (const page of [untouched, used]) await seeConnected(page);
    Object.assign(app.data, { values, version: app.data.version + 1 });
    await app.restart();
    for (const page of [untouched, used]) await app.seeCurrent(page);
    await seeWidgets(untouched, app, values);
    await seeWidgets(used, app, entered, values === FIRST ? [] : FIELDS);
  }
  await seeWidgets(untouched, app, await useWidgets(untouched, SECOND));
  await seeWidgets(used, app, await useWidgets(used, entered), FIELDS);
});

test('widgets survive the reload of their frame', async () => {
  const app = await widgetSite({ inFrame: true });
  await seeWidgetsSurvive(await open(app.url), app, (_app, page) =>
    page.evaluate(`document.querySelector('turbo-frame').reload()`),
  );
});

test.each([
  ['trix-editor', 'trix-editor'],
  ['.cm-content', '.cm-content'],
  ['.ts-control', '.ts-control input'],
  ['[name=who]', '[name=who]'],
])('%s keeps the focus when the server changes its value', async (clicked, focused) => {
  const app = await widgetSite();
  const page = await open(app.url);
  await seeWidgets(page, app, FIRST);
  await seeConnected(page);
  await page.click(clicked);
  await seeCount(page, `${focused}:focus`, 1);
  app.data.values = SECOND;
  app.data.version++;
  await app.stream.refresh({ method: 'morph' });
  await seeWidgets(page, app, SECOND);
  await seeCount(page, `${focused}:focus`, 1);
});

test("the text in a widget's search box stays when the server changes the choices", async () => {
  const app = await widgetSite({
    form: `<select name="fruit" data-controller="select">
      <% for (const each of ['apple', 'pear', 'plum', 'peach'].slice(0, data.sales + 1)) { %><option><%= each %></option><% } %>
    </select>`,
  });
  const page = await open(app.url);
  await seeConnected(page);
  await page.click('.ts-control');
  await seeCount(page, '.dropdown-active input:focus', 1);
  await page.keyboard.type('pe');
  await see(page, '.ts-dropdown .option', ['pear']);
  for (const sales of [2, 3]) {
    app.data.sales = sales;
    await app.seeRefresh(page);
    await seeValue(page, '.ts-control input:focus', 'pe');
  }
  await page.keyboard.type('ac');
  await see(page, '.ts-dropdown .option', ['peach']);
});

test.each([
  `form.select('fruit', ['apple'], { 'data-controller': 'select' }) + form.errors('fruit')`,
  `form.input('story', { type: 'hidden', id: 'story' }) + '<trix-editor input="story"></trix-editor>' + form.errors('story')`,
])('the message gets the focus if a widget hides the invalid field: %s', async (field) => {
  const app = await widgetSite({
    form: `<% const form = turboForm({}, { action: '/picky' }) %>
      <%- form.open() + form.input('title') + ${field} %><button>Save</button><%- form.close() %>`,
  });
  const page = await open(app.url);
  await seeCount(page, '.ts-control, trix-toolbar', 1);
  await page.press('[name=title]', 'Enter');
  await seeCount(page, '[aria-invalid] ~ .field-errors:focus', 1);
});

test("a widget's field is validated when the user leaves the widget", async () => {
  const app = await widgetSite({
    form: `<% const form = turboForm({}, { action: '/picky', validate: true }) %><%- form.open() %>
      <%- form.input('story', { type: 'hidden', id: 'story' }) %><trix-editor input="story"></trix-editor><%- form.errors('story') %>
      <%- form.select('fruit', ['apple', 'pear'], { 'data-controller': 'select' }) + form.errors('fruit') %>
      <%- form.close() %><h3>End</h3>`,
  });
  const page = await open(app.url);
  await page.click('trix-editor');
  await page.click('h3');
  await see(page, '.field-errors', ['Too dull', '']);
  await page.click('.ts-control');
  await seeCount(page, '.dropdown-active', 1);
  await page.click('trix-editor');
  await see(page, '.field-errors', ['Too dull', 'Too sour']);
});

test('widgets survive a 422, and a refresh after it', async () => {
  const app = await widgetSite();
  const page = await open(app.url);
  await seeWidgets(page, app, FIRST);
  await page.click('#save');
  await seeCount(page, '#error', 1);
  await seeWidgets(page, app, FIRST);

  const entered = await useWidgets(page, FIRST);
  app.data.version++;
  await page.click('#save');
  await app.seeCurrent(page);
  await seeWidgets(page, app, entered);
  await app.seeRefresh(page);
  await seeWidgets(page, app, entered);
  await seeCount(page, '#error', 1);
  await seeWidgets(page, app, await useWidgets(page, entered));
});

test('a form that succeeds resets its widgets, and they follow the server again', async () => {
  const app = await widgetSite({ head: MORPH });
  const page = await open(app.url);
  await seeWidgets(page, app, FIRST);
  await useWidgets(page, FIRST);
  await page.fill('[name=title]', 'Done');
  await page.click('#save');
  await seeValue(page, '[name=title]', '');
  await seeWidgets(page, app, FIRST);

  app.data.values = SECOND;
  await app.seeRefresh(page);
  await seeWidgets(page, app, SECOND);
  await seeWidgets(page, app, await useWidgets(page, SECOND));
});

test('widgets survive updates after Back', async () => {
  const app = await widgetSite();
  const page = await open(app.url);
  await seeWidgets(page, app, FIRST);
  await seeConnected(page);
  await page.click('text=Away');
  await see(page, 'h2', ['Away']);
  await page.goBack();
  await seeWidgetsSurvive(page, app, () => app.stream.refresh({ method: 'morph' }));
});

test('other ways to set a widget up follow the server too', async () => {
  const app = await widgetSite({
    form: `<% const { day, fruit } = data.values %>
      <form data-controller="filters"><input name="query"><select name="fruits" multiple>
        <option selected><%= fruit %></option><option>fig</option></select></form>
      <input name="day" value="<%= day %>" data-controller="date" data-alt-input="true" data-alt-format="j">`,
  });
  const page = await open(app.url);
  await see(page, '.ts-control .item', ['apple']);
  app.data.values = SECOND;
  await app.seeRefresh(page);
  await see(page, '.ts-control .item', ['pear']);
  await seeValue(page, '[name=day] + input', '14');
  await seeCount(page, '[name=day] ~ input, .flatpickr-calendar', 2);

  await page.click('[name=day] + input');
  await page.click('[aria-label="May 20, 2030"]');
  await page.click('.ts-control');
  await page.click('.ts-dropdown [data-value=fig]');
  app.data.values = FIRST;
  await app.seeRefresh(page);
  await seeValue(page, '[name=day][data-turbo-conflict]', '2030-05-20');
  await seeValue(page, '[name=day] + input', '20');
  await see(page, '.ts-control .item', ['pear', 'fig']);
  expect(await page.evaluate(`new FormData(document.forms[0]).getAll('fruits')`)).toEqual([
    'pear',
    'fig',
  ]);
});

test('a change of other data in x-data keeps an edit, and is no conflict', async () => {
  const app = await widgetSite({
    form: `<div x-data="{ who: 'Ann', unread: <%= data.version %> }">
      <input x-model="who"><output x-text="who + unread"></output></div>`,
  });
  const page = await open(app.url);
  await see(page, 'output', ['Ann1']);
  await page.locator('input').pressSequentially('Jo');
  await app.seeRefresh(page);
  await see(page, 'output', ['JoAnn2']);
  await seeValue(page, 'input:not([data-turbo-conflict])', 'JoAnn');
});

test('an Alpine modal closes after its form succeeds, and opens again', async () => {
  const app = await widgetSite({
    head: MORPH,
    form: `<div x-data="{ open: false }"><button @click="open = true">New</button>
      <div x-show="open" style="display: none"><form method="post"><input name="title"></form></div></div>`,
  });
  const page = await open(app.url);
  for (const title of ['First', 'Second']) {
    await page.click('text=New');
    await page.fill('[name=title]:visible', title);
    await page.keyboard.press('Enter');
    await seeCount(page, 'form:visible', 0);
  }
});

test('used widgets move with their card to another column', async () => {
  const card = `<form id="card"><select name="fruit" data-controller="select"><option>apple</option><option>fig</option></select>
    <input type="hidden" id="story" name="story"><trix-editor input="story"></trix-editor></form>`;
  const app = await widgetSite({
    form: [1, 2]
      .map(
        (column) =>
          `<div id="c${column}"><% if (data.version === ${column}) { %>${card}<% } %></div>`,
      )
      .join(''),
  });
  const page = await open(app.url);
  await page.click('.ts-control');
  await page.click('.ts-dropdown [data-value=fig]');
  await page.click('trix-editor');
  await page.keyboard.type('Half');
  await app.seeRefresh(page);
  await page.keyboard.type(' done');
  await see(page, '#c2 .ts-control .item, #c2 trix-editor', ['fig', 'Half done']);
  await seeValue(page, 'select', 'fig');
  await seeValue(page, '#story', '<div>Half done</div>');
});

test('a controller that follows its value is not set up again', async () => {
  const app = await widgetSite({
    form: '<p data-controller="badge" data-badge-count-value="<%= data.version %>"></p>',
  });
  const page = await open(app.url);
  await app.seeRefresh(page);
  await app.seeRefresh(page);
  await see(page, 'p', ['3, drawn 3 times']);
});
