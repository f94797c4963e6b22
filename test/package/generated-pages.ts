import type { Page } from 'playwright-core';
import { expect } from 'vitest';
import { see, seeCount, seeValue } from '../support/browser.js';
import { saveTask } from './new-app.js';

type Open = (url: string) => Promise<Page>;

const TITLES = '.card dd:first-of-type';
export const TASKS =
  'resource tasks title notes:text:optional count:integer price:decimal startsAt:datetime:optional project:references';
const VALID = { title: 'A', count: '1', price: '2', projectId: '1' };

export function post(url: string, values: Record<string, string>) {
  return fetch(url, { method: 'POST', body: new URLSearchParams(values), redirect: 'manual' });
}

async function createTask(page: Page) {
  await page.getByRole('link', { name: 'New task' }).click();
  await saveTask(page, {});
  await see(page, '[aria-invalid] ~ .field-errors', [
    'Title should not be empty',
    'Count must be a whole number',
    'Price should not be empty',
    'Project must be chosen',
  ]);
  await seeCount(page, '[aria-busy]', 0);
  await page.getByLabel('Project').selectOption('Home');
  await saveTask(page, { Title: 'First', Count: '3', Price: '1.25', Starts: '2030-01-31T09:30' });
  await see(page, 'dd', ['First', '', '3', '1.25', 'Thu, 31 Jan 2030 09:30:00 GMT', 'Home']);
}

async function editAtOnce(open: Open, tasks: string) {
  const [one, other] = [await open(`${tasks}/1/edit`), await open(`${tasks}/1/edit`)];
  const saveInOther = async (fields: Record<string, string>) => {
    await other.goto(`${tasks}/1/edit`);
    await saveTask(other, fields);
    await see(other, '.flash', ['Task updated.']);
  };
  await one.getByLabel('Title').fill('Mine');
  await saveInOther({ Title: 'Theirs', Count: '4' });
  await seeValue(one, '[name=count]', '4');
  await seeValue(one, '[name=title]', 'Mine');
  await see(one, '.conflict:visible', ['The saved value is now “Theirs”. Saving replaces it.']);

  // A page that has missed a save is refused, also after it has failed for another reason.
  await one.route('**/edit', (route) => route.abort());
  await saveInOther({ Count: '5' });
  await saveTask(one, { Price: '' });
  await seeCount(one, '[name=price][aria-invalid]', 1);
  await seeCount(one, '[aria-busy]', 0);
  await saveTask(one, { Price: '1.25' });
  await see(one, '.conflict:visible', [
    'The saved value is now “Theirs”. Saving replaces it.',
    'The saved value is now “5”. Saving replaces it.',
  ]);
  await seeCount(one, '[aria-busy]', 0);
  await saveTask(one, { Count: '6' });
  await see(one, 'dd', ['Mine', '', '6', '1.25', 'Thu, 31 Jan 2030 09:30:00 GMT', 'Home']);
}

async function searchAndPage(list: Page, tasks: string) {
  await list.getByLabel('Search').fill('b%');
  await see(list, '.empty', ['No tasks match your search.']);
  for (let count = 1; count <= 21; count++) await post(tasks, { ...VALID, title: `B% ${count}` });
  await post(tasks, { ...VALID, title: 'Bare' });
  await see(list, '.pages span', ['Page 1 of 2']);
  await seeCount(list, '.card', 20);
  await list.getByRole('link', { name: 'Next' }).click();
  await see(list, TITLES, ['B% 1']);
  await post(tasks, { ...VALID, notes: 'b%' });
  await see(list, TITLES, ['B% 2', 'B% 1']);
}

async function sendBadInput(tasks: string) {
  for (const id of ['99999999999', '0', 'x'])
    expect((await fetch(`${tasks}/${id}`)).status).toBe(404);
  for (const query of ['q=%00', 'q=a&q=b', 'page=1e99', 'page=-1'])
    expect((await fetch(`${tasks}?${query}`)).status).toBe(200);
  for (const [name, value] of Object.entries({
    title: '❤️'.repeat(200),
    notes: 'a\0',
    count: '1e10',
    price: '1.234',
    startsAt: '2030-02-30T10:00Z',
    projectId: '9',
  })) {
    const answer = await post(tasks, { ...VALID, [name]: value });
    expect(await answer.json()).toMatchObject({ message: { [name]: [expect.any(String)] } });
  }
}

async function changeOneField(open: Open, tasks: string) {
  const patch = (values: Record<string, string>) =>
    fetch(`${tasks}/1`, { method: 'PATCH', body: new URLSearchParams(values), redirect: 'manual' });
  const page = await open(`${tasks}/1`);
  await patch({ notes: 'Keep me' });
  await patch({ count: '7' });
  await see(page, 'dd', ['Mine', 'Keep me', '7', '1.25', 'Thu, 31 Jan 2030 09:30:00 GMT', 'Home']);
  for (const values of [{ title: ' ' }, { other: 'x' }] as Record<string, string>[])
    expect((await patch(values)).status).toBe(422);
}

/** Uses the generated pages under this URL, and returns a window that shows the list. */
export async function useResources(open: Open, base: string) {
  const tasks = `${base}/tasks`;
  const created = await post(`${base}/projects`, { name: 'Home' });
  expect(created.headers.get('location')).toBe(new URL(`${base}/projects`).pathname);
  const list = await open(tasks);
  await createTask(await open(tasks));
  await see(list, TITLES, ['First']);
  await editAtOnce(open, tasks);
  await changeOneField(open, tasks);
  await searchAndPage(list, tasks);
  await sendBadInput(tasks);
  return list;
}
