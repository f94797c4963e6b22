import { Redirect } from '@nestjs/common';
import { InvalidFormException, setFlash, TurboStream } from 'nestjs-hotwire';
import { describe, expect, test } from 'vitest';
import { see, seeConnected, seeCount, seeValue, useBrowser } from '../support/browser.js';
import { seeValues } from './list-site.js';
import { site } from './site.js';

const open = useBrowser();

/** A page whose HTML the test changes. A form that is sent to it succeeds, and the page morphs. */
async function pageWith(html: string) {
  const app = await site({
    data: { html },
    page: `<%- turboMeta({ refresh: 'morph' }) %><%- turboFlash() %><%- data.html %>`,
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
  const serve = (next: string, attributes?: Record<string, string>) => {
    app.data.html = next;
    return app.seeRefresh(page, attributes);
  };
  const save = async () => {
    const { version } = app.data;
    await page.click('text="Save"');
    await see(page, 'h1', [`v${version + 1}`]);
  };
  return { app, page, serve, save };
}

describe('the rule', () => {
  test('what the server did not change is left alone, and what it changed is updated', async () => {
    const html = (price: number) =>
      `<ul id="list"><li id="a">A</li><li id="b">B</li><li id="c">C</li></ul><p>${price}</p><input value="${price}">`;
    const { page, serve } = await pageWith(html(1));
    await page.evaluate(`list.append(a, Object.assign(document.createElement('li'), { textContent: 'D' }));
      b.remove(); c.style.color = 'red'`);
    await serve(html(2));
    await see(page, 'li', ['C', 'A', 'D']);
    await see(page, 'li[style*=red], p', ['C', '2']);
    await seeValue(page, 'input', '2');
  });

  test('changes of different attributes, classes, styles and children both hold', async () => {
    const { page, serve } = await pageWith(
      '<ul id="list" class="old" lang="en" style="top: 1px"><li>A</li></ul>',
    );
    await page.evaluate(`list.title = 'Hint'; list.classList.add('open'); list.style.left = '5px';
      list.prepend(Object.assign(document.createElement('li'), { textContent: 'Script' }))`);
    await serve('<ul id="list" class="new" lang="de" style="top: 2px"><li>A</li><li>B</li></ul>');
    await see(page, '.new.open:not(.old)[title=Hint][lang=de] li', ['Script', 'A', 'B']);
    expect(await page.getAttribute('ul', 'style')).toBe('top: 2px; left: 5px;');
  });

  test('an edit stays when the server changes its value, and the field is marked', async () => {
    const html = (value: string) => {
      const choices = (render: (each: string, isChosen: boolean) => string) =>
        ['a', 'b', 'c'].map((each) => render(each, each === value)).join('');
      return `<form><input name="text" value="${value}"><textarea name="long">${value}</textarea>
        <select name="one">${choices((each, is) => `<option ${is ? 'selected' : ''}>${each}</option>`)}</select>
        ${choices((each, is) => `<input type="radio" name="radio" value="${each}" ${is ? 'checked' : ''}>`)}
        <input name="untouched" value="${value}"><input name="same" value="a"></form>`;
    };
    const { page, serve } = await pageWith(html('a'));
    for (const name of ['text', 'long', 'same']) await page.fill(`[name=${name}]`, 'c');
    await page.selectOption('select', 'c');
    await page.check('[type=radio][value=c]');
    await serve(html('b'), {});
    await seeValues(page, '[data-turbo-conflict]', ['c', 'c', 'c', 'c']);
    await seeValues(page, '[type=radio]:checked, [name=untouched], [name=same]', ['c', 'b', 'c']);

    await page.fill('[name=text]', 'b');
    await seeCount(page, '[name=text][data-turbo-conflict]', 0);
    await serve(html('c'));
    await seeCount(page, '[data-turbo-conflict]', 0);
    await seeValue(page, '[name=text]', 'c');
  });

  test('a removed row with unsaved input stays until the user is done with it', async () => {
    const html = (...names: string[]) =>
      `<ul>${names.map((name) => `<li id="${name}">${name}<input></li>`).join('')}</ul>`;
    const { page, serve } = await pageWith(html('a', 'b', 'c'));
    await page.fill('#b input', 'Draft');
    await serve(html('c', 'd'));
    await see(page, 'li', ['b', 'c', 'd']);
    await see(page, '[data-turbo-removed]', ['b']);
    await serve(html('b', 'c'));
    await seeCount(page, '[data-turbo-removed]', 0);
    await seeValue(page, '#b input', 'Draft');
    await serve(html('c'));
    await page.fill('#b input', '');
    await page.click('h1');
    await see(page, 'li', ['c']);
  });

  test('rows that the user has removed from a form or added to it stay so', async () => {
    const row = (step: string) =>
      `<p><input name="steps[]" value="${step}"><button type="button" onclick="parentNode.remove()">Remove</button></p>`;
    const html = (...steps: string[]) =>
      `<form><div id="rows">${steps.map(row).join('')}</div><template id="blank">${row('')}</template></form>
      <button onclick="rows.append(blank.content.cloneNode(true))">Add</button>`;
    const { page, serve } = await pageWith(html('wash', 'dry', 'fold'));
    await page.click('p:nth-child(2) button');
    await serve(html('wash', 'dry', 'fold'), {});
    await seeValues(page, 'input', ['wash', 'fold']);
    await page.click('text=Add');
    await page.fill('p:last-child input', 'iron');
    await serve(html('sort', 'wash', 'dry', 'fold'));
    await seeValues(page, 'input', ['sort', 'wash', 'fold', 'iron']);
    await serve(html('sort', 'wash', 'dry', 'stack'));
    await seeValues(page, 'input', ['sort', 'wash', 'stack', 'iron']);
    // Saving would now delete a text that the user has never seen.
    await serve(html('sort', 'wash', 'air', 'stack'));
    await seeValues(page, 'input', ['sort', 'wash', 'air', 'stack', 'iron']);
    await seeValues(page, '[data-turbo-conflict] input', ['air']);
  });

  test('a ticked row without an id stays when newer rows push it off the page', async () => {
    const row = (id: number) =>
      `<tr><td><input type="checkbox" name="ids[]" value="${id}"><td>Open`;
    const html = (...ids: number[]) => `<table>${ids.map(row).join('')}</table>`;
    const { page, serve } = await pageWith(html(3, 2, 1));
    await page.check('[value="1"]');
    await serve(html(4, 3, 2));
    await serve(html(7, 6, 5));
    await seeValues(page, 'input', ['7', '6', '5', '1']);
    await seeValues(page, ':checked', ['1']);
  });

  test('input that the user cannot see does not keep a removed row', async () => {
    const { page, serve } = await pageWith('<section id="row"><p><input></p></section>');
    await page.fill('#row input', 'Draft');
    await page.evaluate('row.hidden = true');
    await serve('');
    await seeCount(page, '#row', 0);
  });

  test('a dismissed notice comes back only with a new text', async () => {
    const html = (text: string) => `<p id="notice">${text}</p><input>`;
    const { page, serve } = await pageWith(html('One'));
    await page.evaluate('notice.remove()');
    await page.fill('input', 'Draft');
    await serve(html('One'));
    await seeCount(page, '#notice', 0);
    await serve(html('Two'));
    await see(page, '#notice', ['Two']);
  });
});

describe.each(['input', 'textarea'])('a conflict in the %s of a failed form', (tag) => {
  const CONFLICT = '[name=title][data-turbo-conflict]';

  /** The user types `Mine`, someone else saves `Theirs`, and the user's form is rejected. */
  async function failedConflict() {
    const app = await site({
      data: { title: 'First', isValid: false },
      page: `<%- turboMeta({ refresh: 'morph' }) %>
        <% const form = turboForm({ title: data.title }, { action: '/', method: 'post' }) %>
        <%- form.open() + form.${tag}('title') + form.errors('title') %><button>Save</button><%- form.close() %>`,
      routes: {
        'POST /': [
          Redirect('/'),
          TurboStream({ invalid: { view: 'index' } }),
          ({ body }) => {
            if (!app.data.isValid) throw new InvalidFormException({ title: ['Too short'] });
            app.data.title = body.title;
          },
        ],
      },
    });
    const page = await open(app.url);
    const saveElsewhere = (title: string) => {
      app.data.title = title;
      return app.seeRefresh(page);
    };
    await page.fill('[name=title]', 'Mine');
    await saveElsewhere('Theirs');
    await seeValue(page, CONFLICT, 'Mine');
    await page.click('text="Save"');
    await see(page, '[data-turbo-errors=title]', ['Too short']);
    return { app, page, saveElsewhere };
  }

  test('stays marked until the form succeeds, since saving still replaces the other value', async () => {
    const { app, page } = await failedConflict();
    await seeValue(page, CONFLICT, 'Mine');
    await app.seeRefresh(page);
    await seeValue(page, CONFLICT, 'Mine');
    app.data.isValid = true;
    await page.click('text="Save"');
    await seeCount(page, CONFLICT, 0);
  });

  test("ends when the user types the server's value", async () => {
    const { page } = await failedConflict();
    await page.fill('[name=title]', 'Theirs');
    await seeCount(page, CONFLICT, 0);
  });

  test("ends when the server changes to the user's value", async () => {
    const { page, saveElsewhere } = await failedConflict();
    await saveElsewhere('Mine');
    await seeCount(page, CONFLICT, 0);
  });

  test("is compared with the server's latest value", async () => {
    const { page, saveElsewhere } = await failedConflict();
    await saveElsewhere('Latest');
    await page.fill('[name=title]', 'Theirs');
    await seeValue(page, CONFLICT, 'Theirs');
    await page.fill('[name=title]', 'Latest');
    await seeCount(page, CONFLICT, 0);
  });
});

describe('attributes', () => {
  test('data-turbo-overwrite lets the server win', async () => {
    const html = `<div id="box" data-turbo-overwrite><input id="inside" value="Server"></div>
      <input id="marked" value="Server" data-turbo-overwrite><input id="outside" value="Server">`;
    const { page, serve } = await pageWith(html);
    for (const id of ['inside', 'marked', 'outside']) await page.fill(`#${id}`, 'User');
    await page.evaluate(`box.className = 'open'; box.append(document.createElement('hr'))`);
    await serve(html);
    await seeValues(page, 'input', ['Server', 'Server', 'User']);
    await seeCount(page, '.open, hr, [data-turbo-conflict]', 0);
  });

  test('data-turbo-permanent keeps an element as it is, in a morph and in a plain refresh', async () => {
    const html = (text: string) =>
      `<div id="player" class="${text}" data-turbo-permanent>${text}</div><p>${text}</p>`;
    const { page, serve } = await pageWith(html('one'));
    await page.evaluate('window.first = player');
    for (const [index, method] of ['morph', 'replace', 'morph'].entries()) {
      await serve(html(`text${index}`), { method });
      await see(page, '#player.one, p', ['one', `text${index}`]);
    }
    expect(await page.evaluate('first === player')).toBe(true);
  });
});

describe('a draft', () => {
  const FORMS: Record<string, (record: number) => string> = {
    'its action': (record) =>
      `<form action="/posts/${record}"><textarea id="reply"></textarea></form>`,
    'a hidden id': (record) =>
      `<form id="form"><input type="hidden" name="postId" value="${record}"><textarea></textarea></form>`,
    'the id of its row': (record) =>
      `<article id="post_${record}"><form><textarea></textarea></form></article>`,
    'an id beside it': (record) =>
      `<article><h3 id="post_${record}">Post</h3><form><textarea></textarea></form></article>`,
    'the text of its row': (record) =>
      `<article><h3>Post ${record}</h3><form><textarea></textarea></form></article>`,
  };

  test.each(Object.keys(FORMS))('stays with its record, known by %s', async (name) => {
    const html = (...records: number[]) => `<main>${records.map(FORMS[name]!).join('')}</main>`;
    const { page, serve } = await pageWith(html(1, 2));
    await page.locator('textarea').first().fill('For 1');
    await serve(html(3, 1, 2));
    await seeValues(page, 'textarea', ['', 'For 1', '']);
    await serve(html(3, 4, 2));
    await seeValues(page, '[data-turbo-removed] textarea', ['For 1']);
    await seeValues(page, 'textarea:not([data-turbo-removed] *)', ['', '', '']);
  });

  test.each(Object.keys(FORMS).slice(0, 3))(
    'does not move to the only other record, known by %s',
    async (name) => {
      const { page, serve } = await pageWith(FORMS[name]!(1));
      await page.fill('textarea', 'For 1');
      await serve(FORMS[name]!(2));
      await seeValues(page, '[data-turbo-removed] textarea', ['For 1']);
      await seeValues(page, 'textarea:not([data-turbo-removed] *)', ['']);
    },
  );

  test.each([
    ['with', (name: string) => `id="${name}"`],
    ['without', (name: string) => `class="${name}"`],
  ])('moves with its card between columns %s ids, and the typing goes on', async (_name, mark) => {
    const card = (id: number) => `<li id="card_${id}">Card ${id}<textarea></textarea></li>`;
    const column = (name: string, ids: number[]) =>
      `<section ${mark(name)}><h2>${name}</h2><ul>${ids.map(card).join('')}</ul></section>`;
    const html = (todo: number[], done: number[]) => column('todo', todo) + column('done', done);
    const { page, serve } = await pageWith(html([1, 2], [3]));
    await page.fill('#card_1 textarea', 'Half');
    await serve(html([2], [1, 3]), {});
    await page.keyboard.type(' a');
    await seeValues(page, 'section:last-of-type textarea', ['Half a', '']);
    await serve(html([2, 1], []));
    await page.keyboard.type(' reply');
    await seeValues(page, 'section:first-of-type textarea', ['', 'Half a reply']);
    await seeCount(page, 'li', 2);
    await seeCount(page, '[data-turbo-removed]', 0);
  });
});

describe('a form that succeeds', () => {
  const FORM = '<form method="post"><input name="title"><button>Save</button></form>';
  const MODALS = {
    dialog: `<button onclick="modal.showModal()">New</button><dialog id="modal">${FORM}</dialog>`,
    'modal that a class shows': `<style>#modal:not(.show) { display: none }</style>
      <button onclick="modal.classList.add('show'); document.body.classList.add('locked')">New</button>
      <div id="modal">${FORM}</div>`,
  };

  test.each(Object.entries(MODALS))('closes the %s around it', async (_name, html) => {
    const { page, serve, save } = await pageWith(
      `${html}<details><summary>Help</summary></details>`,
    );
    await page.click('summary');
    for (const title of ['First', 'Second']) {
      await page.click('text=New');
      await seeValue(page, '[name=title]', '');
      await page.fill('[name=title]', title);
      await serve(`${html}<details><summary>Help</summary></details>`);
      await save();
      await seeCount(page, '#modal:visible, .locked', 0);
    }
    await seeCount(page, 'details[open]', 1);
  });

  test('shows its flash again after the user has dismissed the same one', async () => {
    const { page, save } = await pageWith(FORM);
    for (const dismiss of [
      'turbo_flash.remove()',
      'turbo_flash.firstChild.remove()',
      'turbo_flash.firstChild.hidden = true',
    ]) {
      await save();
      await see(page, '.flash:visible', ['Saved.']);
      await page.evaluate(dismiss);
    }
    await save();
    await see(page, '.flash:visible', ['Saved.']);
  });

  test('does not bring back the spinner that a script has replaced', async () => {
    const { page, save } = await pageWith(`${FORM}<div id="map"><p>Loading</p></div>`);
    await page.evaluate(`map.innerHTML = '<p>Map</p>'`);
    await save();
    await see(page, '#map p', ['Map']);
  });

  test('leaves the draft in another form', async () => {
    const { page, save } = await pageWith(
      `${FORM}<form action="/other"><input name="other"></form>`,
    );
    await page.fill('[name=other]', 'Draft');
    await page.fill('[name=title]', 'Done');
    await save();
    await seeValues(page, 'input', ['', 'Draft']);
  });
});

test('fields may be named like the properties of their form', async () => {
  const names = ['id', 'action', 'matches', 'children', 'remove', 'style', 'name', 'form'];
  const html = (version: number) =>
    `<form id="record" method="post" class="v${version}" style="top: ${version}px"><p>${version}</p>
      ${names.map((name) => `<input name="${name}" value="${name}">`).join('')}<button>Save</button></form>`;
  const { page, serve, save } = await pageWith(html(1));
  await page.evaluate(
    `record.setAttribute('style', 'top: 1px; left: 5px'); record.classList.add('open')`,
  );
  for (const name of names) await page.fill(`[name=${name}]`, 'Typed');
  await serve(html(2), {});
  // Playwright's own selectors fail on such a form.
  const read = `['class', 'style'].map((name) => record.getAttribute(name))`;
  expect(await page.evaluate(read)).toEqual(['open v2', 'top: 2px; left: 5px;']);
  await seeValues(page, 'input', Array(names.length).fill('Typed'));
  await save();
  await seeValues(page, 'input', names);
  await serve('');
  await seeCount(page, 'form', 0);
});
