import {
  Body,
  Controller,
  Get,
  Param,
  Patch,
  Redirect,
  Render,
  ValidationPipe,
} from '@nestjs/common';
import { IsNotEmpty } from 'class-validator';
import { TurboStream } from 'nestjs-hotwire';
import { expect, test } from 'vitest';
import { boot, LAYOUT } from '../support/app.js';
import { see, seeConnected, seeValue, useBrowser } from '../support/browser.js';
import { section } from './manual.js';

const open = useBrowser();
const manual = section('docs/frames.md', 'Editing a row in place');
const notes = ['printer', 'laptop'].map((title, id) => ({ id, title }));

class NoteDto {
  @IsNotEmpty() title!: string;
}

@Controller('notes')
class NotesController {
  private readonly notes = {
    update: async (id: string, dto: NoteDto) => Object.assign(notes[Number(id)]!, dto),
  };

  @Get()
  @Render('notes/index')
  index() {
    return { notes };
  }

  @Get(':id')
  @Render('notes/show')
  show(@Param('id') id: string) {
    return { note: notes[Number(id)] };
  }

  @Get(':id/edit')
  @Render('notes/edit')
  edit(@Param('id') id: string) {
    return this.show(id);
  }

  @Patch(':id')
  @Redirect()
  @TurboStream({ invalid: { view: 'notes/edit', locals: ({ params }) => ({ note: params }) } })
  async update(@Param('id') id: string, @Body(ValidationPipe) dto: NoteDto) {
    await this.notes.update(id, dto);
    return { url: `/notes/${encodeURIComponent(id)}` };
  }
}

test('a row is edited in place, through refreshes, a failure, a save and a cancel', async () => {
  manual.assertCodeIsIn(import.meta.url);
  const [row, edit, show] = manual.views;
  const app = await boot({
    options: { layout: 'layout' },
    views: {
      layout: LAYOUT,
      'notes/index': `<%- turboStreamFrom('notes') %><% for (const note of notes) { %><%- include('_note', { note }) %><% } %>`,
      'notes/_note': row!,
      'notes/edit': edit!,
      'notes/show': show!,
    },
    controllers: [NotesController],
  });
  const rename = (id: number, title: string) => {
    notes[id]!.title = title;
    return app.broadcaster.to('notes').refresh();
  };
  const page = await open(`${app.url}/notes`);
  await seeConnected(page);
  await page.click('#note_0 >> text=Edit');
  await page.getByLabel('Title').fill('');
  await page.click('text=Save');
  await see(page, '.field-errors', ['title should not be empty']);
  await page.getByLabel('Title').fill('scanner');
  await rename(1, 'mouse');
  await see(page, 'b', ['mouse']);
  await seeValue(page, '[name=title]', 'scanner');
  await page.click('text=Save');
  await see(page, 'b', ['scanner', 'mouse']);

  await page.click('#note_1 >> text=Edit');
  await page.click('text=Cancel');
  await see(page, 'b', ['scanner', 'mouse']);
  await Promise.all([rename(0, 'desk'), rename(1, 'chair')]);
  await see(page, 'b', ['desk', 'chair']);
  expect(new URL(page.url()).pathname).toBe('/notes');
});
