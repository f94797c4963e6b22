import {
  Body,
  Controller,
  Get,
  Patch,
  Redirect,
  Render,
  Res,
  UseGuards,
  ValidationPipe,
} from '@nestjs/common';
import { IsBoolean, MinLength } from 'class-validator';
import { setFlash, TurboStream } from 'nestjs-hotwire';
import { expect, test } from 'vitest';
import { z } from 'zod';
import { boot, LAYOUT } from '../support/app.js';
import { see, seeCount, seeValue, useBrowser } from '../support/browser.js';

const open = useBrowser();

class TaskDto {
  @MinLength(3, { message: 'Too short' }) title!: string;
  @MinLength(3, { message: 'Too short' }) notes!: string;
  @IsBoolean() done!: boolean;
}
const text = z.string().min(3, 'Too short');
const schema = z.strictObject({ title: text, notes: text, done: z.boolean() });
const PIPES = {
  'class-validator': new ValidationPipe({ whitelist: true, forbidNonWhitelisted: true }),
  zod: { transform: (value: unknown) => schema.parse(value) },
};
const FORM = `<% const form = turboForm({ title: 'Old', done: true }, { action: '/', method: 'patch', validate: true }) %>
  <%- form.open() + form.input('title') + form.errors('title') + form.textarea('notes') + form.errors('notes') + form.checkbox('done') %>
  <button>Save</button></form>`;

async function start(pipe: keyof typeof PIPES, page = FORM) {
  const [saved, guarded]: [object[], string[]] = [[], []];
  @Controller()
  class Tasks {
    @Get() @Render('page') show() {}

    @Patch()
    @Redirect('/')
    @UseGuards({
      canActivate: (context) => !!guarded.push(context.switchToHttp().getRequest().method),
    })
    @TurboStream({ invalid: { view: 'page' } })
    update(@Body(PIPES[pipe]) dto: TaskDto, @Res({ passthrough: true }) response: any) {
      saved.push(structuredClone(dto));
      setFlash(response, '<Saved>');
    }
  }
  const { url } = await boot({
    controllers: [Tasks],
    options: { layout: 'layout', forms: { methodOverride: true } },
    views: { layout: LAYOUT.replace('<body>', '<body><%- turboFlash() %>'), page },
  });
  return { url, saved, guarded };
}

test.each([
  ['class-validator', true],
  ['class-validator', false],
  ['zod', false],
] as const)(
  'with %s and JavaScript %s, a form fails, saves and flashes once',
  async (pipe, javaScriptEnabled) => {
    const { url, saved } = await start(pipe);
    const page = await open(url, { javaScriptEnabled });
    await page.fill('[name=title]', '"<');
    await page.uncheck('[type=checkbox]');
    await page.click('button');
    await see(page, '.field-errors', ['Too short', 'Too short']);
    await seeValue(page, '[name=title]', '"<');
    for (const name of ['title', 'notes']) await page.fill(`[name=${name}]`, 'Good');
    await page.press('[name=title]', 'Enter');
    await see(page, '.flash', ['<Saved>']);
    expect(saved).toEqual([{ title: 'Good', notes: 'Good', done: false }]);
    await page.goto(url);
    await seeCount(page, '.flash', 0);
  },
);

test.each(['class-validator', 'zod'] as const)(
  'with %s in a frame, a field is checked when it is left, and nothing is saved',
  async (pipe) => {
    const { url, saved, guarded } = await start(pipe, `<turbo-frame id="f">${FORM}</turbo-frame>`);
    const page = await open(url);
    await page.fill('[name=title]', 'x');
    await page.keyboard.press('Tab');
    await see(page, '.field-errors', ['Too short', '']);
    await seeCount(page, 'input[aria-invalid] ~ textarea:focus', 1);
    await page.keyboard.type('Good');
    await page.fill('[name=title]', 'Good');
    await page.keyboard.press('Tab');
    await seeCount(page, '[aria-invalid]', 0);
    expect([saved, new Set(guarded)]).toEqual([[], new Set(['PATCH'])]);
  },
);

test.each([
  [
    'has the focus from the start',
    FORM.replace("input('title'", "input('title', { autofocus: true }"),
  ],
  ['is entered later', FORM],
])('a field that %s is checked, though it is left before the script has come', async (_, form) => {
  const page = await open((await start('zod', form)).url);
  let release!: () => void;
  const released = new Promise<void>((resolve) => (release = resolve));
  await page.route('**/validation.js', (route) => released.then(() => route.continue()));
  await page.reload();
  await page.fill('[name=title]', 'x');
  await page.keyboard.press('Tab');
  release();
  await see(page, '.field-errors', ['Too short', '']);
});
