// What the server has changed always shows, and shows once.
import { readFileSync } from 'node:fs';
import { Redirect } from '@nestjs/common';
import { setFlash } from 'nestjs-hotwire';
import { describe, expect, test } from 'vitest';
import { LAYOUT } from '../support/app.js';
import { see, seeConnected, seeCount, useBrowser } from '../support/browser.js';
import { bundled } from './bundled.js';
import { seeValues } from './list-site.js';
import { site } from './site.js';

const open = useBrowser();
const script = bundled('islands.js');
const styles = readFileSync('node_modules/bootstrap/dist/css/bootstrap.css', 'utf8');
const HEAD = '<link rel="stylesheet" href="/islands.css"><script defer src="/islands.js"></script>';

/** `data.version` is 1, and grows with each `update`. */
async function pageWith(view: string) {
  const app = await site({
    page: view,
    views: {
      layout: LAYOUT.replace('</head>', `${HEAD}</head>`),
      inner: '<turbo-frame id="inner"><%= data.version %></turbo-frame>',
      outer:
        '<turbo-frame id="outer"><turbo-frame id="inner" src="/inner" refresh="morph"></turbo-frame></turbo-frame>',
    },
    main(nest) {
      nest.use('/islands.js', (_: any, response: any) => response.type('js').send(script));
      nest.use('/islands.css', (_: any, response: any) => response.type('css').send(styles));
    },
    routes: {
      'POST /': [
        Redirect('/'),
        ({ res }) => {
          app.data.version++;
          setFlash(res, 'Saved.');
        },
      ],
    },
  });
  const page = await open(app.url);
  await seeConnected(page);
  return { app, page, update: (how?: Record<string, string>) => app.seeRefresh(page, how) };
}

const N = '<%= data.version %>';

describe('text that a script has taken over', () => {
  const TEXTS = `[...due.childNodes].filter((node) => node.nodeType === 3 && node.data.trim())`;

  test.each([
    [
      'translated',
      `for (const text of ${TEXTS}) text.replaceWith(Object.assign(document.createElement('font'), { textContent: text.data }))`,
    ],
    [
      'translated in another order',
      `for (const text of ${TEXTS}) { text.remove(); due.prepend(Object.assign(document.createElement('font'), { textContent: text.data })) }`,
    ],
    [
      'highlighted',
      `for (const text of ${TEXTS}) { const range = new Range(); range.setStart(text, 1); range.setEnd(text, 3); range.surroundContents(document.createElement('mark')) }`,
    ],
    ['rewritten', `due.innerHTML = due.innerHTML.replace('euros', '<mark>euros</mark>')`],
  ])('shows only the new version: %s', async (_name, takeOver) => {
    const { page, update } = await pageWith(`<p id="due"><b>Due:</b> ${N} euros <i>now</i></p>`);
    for (const amount of [2, 3]) {
      await page.evaluate(takeOver);
      await update();
      await see(page, '#due', [`Due: ${amount} euros now`]);
    }
  });

  test('stays while the server changes something else, and an icon that stands in goes with its element', async () => {
    const { page, update } = await pageWith(
      `<p id="due">Due <b>${N}</b> <i class="icon-${N}"></i></p>`,
    );
    await page.evaluate(`due.firstChild.replaceWith(Object.assign(document.createElement('font'), { textContent: 'Fällig ' }));
      due.lastChild.replaceWith(document.createElement('svg'))`);
    await update();
    expect(await page.innerHTML('#due')).toBe(
      '<font>Fällig </font><b>2</b> <i class="icon-2"></i>',
    );
  });
});

test.each([
  `<light-badge left="${N}"></light-badge>`,
  `<shadow-badge left="${N}"></shadow-badge>`,
  `<light-list>[${N}]</light-list>`,
  `<shadow-list>[${N}]</shadow-list>`,
])('an element that draws itself once is set up afresh: %s', async (view) => {
  const { page, update } = await pageWith(view);
  for (const value of ['2', '3']) {
    await update();
    await see(page, 'b', [value]);
  }
});

test('a controller that has rewritten its target runs again', async () => {
  const { page, update } = await pageWith(
    `<p data-controller="shout">Is <q data-shout-target="text">no. ${N}</q></p>`,
  );
  await update();
  await see(page, 'q u', ['NO. 2']);
});

test('React takes its new value, and keeps its state', async () => {
  const { page, update } = await pageWith(
    `<div data-controller="island" data-island-count-value="${N}"></div>`,
  );
  await page.click('button');
  for (let count = 0; count < 4; count++) await update();
  await see(page, 'b, button', ['5', '15']);
  expect(await page.evaluate('setUps')).toBe(1);
});

test.each([
  ['takes its new value is kept', 'data-follows', 1],
  ['does not is set up again, although its animation is running', '', 3],
])('a chart that %s', async (_name, follows, setUps) => {
  const { page, update } = await pageWith(
    `<div style="width: 300px"><canvas data-controller="sales" data-sales-count-value="${N}" ${follows}></canvas></div>`,
  );
  for (const value of [2, 3]) {
    await update();
    await expect
      .poll(() =>
        page.evaluate(`Chart.getChart(document.querySelector('canvas'))?.data.datasets[0].data[0]`),
      )
      .toBe(value);
  }
  expect(await page.evaluate('setUps')).toBe(setUps);
});

test.each([
  [
    'field',
    `<form action="/"><label for="f${N}">Note</label><input id="f${N}" name="note"></form>`,
  ],
  ['wrapper', `<form action="/"><p id="p${N}">At ${N}<input id="f${N}" name="note"></p></form>`],
  ['form', `<form id="f${N}" action="/"><input name="note"></form>`],
  ['section', `<section id="s${N}"><form action="/"><input name="note"></form></section>`],
  [
    'hidden key',
    `<form action="/"><input type="hidden" name="requestId" value="${N}"><input name="note"></form>`,
  ],
  ['key in the action', `<form action="/?nonce=${N}"><input name="note"></form>`],
])('an id that is new in each render doubles nothing: a %s', async (_name, view) => {
  const { page, update } = await pageWith(view);
  await page.locator('[name=note]').pressSequentially('call');
  await update({});
  await page.keyboard.type(' back');
  await seeValues(page, '[name=note]', ['call back']);
  await seeCount(page, 'form, [data-turbo-removed]', 1);
});

describe.each([
  ['that fades', 'class="modal fade"'],
  ['that ignores Escape', 'class="modal" data-bs-keyboard="false"'],
])('a Bootstrap modal %s', (_name, attributes) => {
  const MODAL = `<button id="show" data-bs-toggle="modal" data-bs-target="#m">Show</button>
    <div id="m" ${attributes} tabindex="-1"><div class="modal-dialog"><div class="modal-content">
    <form method="post" action="/"><input name="title"></form></div></div></div>`;
  const show = async (page: Awaited<ReturnType<typeof open>>) => {
    await page.click('#show');
    await seeCount(page, '#m.show:focus', 1);
  };
  const seeUnlocked = async (page: Awaited<ReturnType<typeof open>>) => {
    await seeCount(page, '.modal-backdrop, .modal-open, .modal:visible', 0);
    expect(await page.evaluate('document.body.style.overflow')).toBe('');
  };

  test.each(['refresh', 'stream'])('leaves nothing behind when a %s removes it', async (how) => {
    const { app, page, update } = await pageWith(
      `<% if (data.version === 1) { %><div id="row">${MODAL}</div><% } %>`,
    );
    await show(page);
    await (how === 'stream' ? app.stream.remove('row') : update({}));
    await seeUnlocked(page);
  });

  test('closes when its form succeeds, and opens again with one click', async () => {
    const { app, page } = await pageWith(MODAL);
    await show(page);
    await page.locator('input').pressSequentially('Paint\n');
    await see(page, 'h1', ['v2']);
    await seeUnlocked(page);
    await show(page);
    expect(app.count('POST /')).toBe(1);
  });
});

test.each(['refresh', 'stream'])(
  'what a %s has removed goes again if a script puts it back',
  async (how) => {
    const { app, page, update } = await pageWith(
      `<ul id="list"><% if (data.version === 1) { %><li id="a">a</li><% } %><li>b</li></ul>`,
    );
    await page.evaluate('window.held = a');
    await (how === 'stream' ? app.stream.remove('a') : update());
    await see(page, 'li', ['b']);
    await page.evaluate('list.append(held)');
    await see(page, 'li', ['b']);
  },
);

test("someone else's plain refresh leaves the flash", async () => {
  const { page, update } = await pageWith(
    '<%- turboFlash() %><form method="post"><button>Pay</button></form>',
  );
  await page.click('button');
  await see(page, '.flash', ['Saved.']);
  await update({});
  await see(page, '.flash', ['Saved.']);
});

describe('a frame with refresh="morph" is reloaded, with its event', () => {
  const COUNT = `window.morphs = 0; addEventListener('turbo:before-frame-morph', ({ target }) => target.id === 'inner' && morphs++)`;

  test("when a form's redirect morphs the page", async () => {
    const { page } =
      await pageWith(`<%- turboMeta({ refresh: 'morph' }) %><main><turbo-frame id="inner" src="/inner" refresh="morph"></turbo-frame></main>
      <form method="post"><button>Save</button></form>`);
    await see(page, '#inner[complete]', ['1']);
    await page.evaluate(COUNT);
    await page.click('button');
    await see(page, '#inner', ['2']);
    expect(await page.evaluate('morphs')).toBe(1);
  });

  test.each(['before', 'after'])(
    'when a frame around it is reloaded, which came %s the client',
    async (when) => {
      const { app, page } = await pageWith(
        '<turbo-frame id="outer" src="/outer" refresh="morph"></turbo-frame>',
      );
      const seeFrames = () => see(page, '#outer[complete] #inner[complete]', ['1']);
      const [late, isReady] =
        when === 'before' ? [/client\.js/, seeFrames] : [/outer$/, () => seeConnected(page)];
      await page.route(late, async (route) => (await isReady(), route.continue()), { times: 1 });
      await page.reload();
      await seeFrames();
      await seeConnected(page);
      app.data.version++;
      await page.evaluate(`${COUNT}; void outer.reload()`);
      await see(page, '#inner', ['2']);
      expect(await page.evaluate('morphs')).toBe(1);
    },
  );
});
