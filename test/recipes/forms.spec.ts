import {
  Body,
  Controller,
  Get,
  Injectable,
  Post,
  Query,
  Redirect,
  Render,
  UploadedFile,
  UseInterceptors,
  ValidationPipe,
} from '@nestjs/common';
import { FileInterceptor } from '@nestjs/platform-express';
import { IsNotEmpty } from 'class-validator';
import { TurboStream } from 'nestjs-hotwire';
import { expect, test } from 'vitest';
import { boot, LAYOUT } from '../support/app.js';
import { see, seeCount, seeValue, useBrowser } from '../support/browser.js';
import { section } from './manual.js';

const open = useBrowser();
const search = section('docs/forms.md', 'Search as you type');
const dialogs = section('docs/frames.md', 'Dialogs');

class TicketDto {
  @IsNotEmpty() title!: string;
}

@Injectable()
class TicketsService {
  private readonly all = [
    { id: 1, title: 'printer' },
    { id: 2, title: 'laptop' },
  ];

  async search(text: string) {
    return this.all.filter(({ title }) => title.includes(text));
  }

  async create({ title }: TicketDto) {
    this.all.push({ id: this.all.length + 1, title });
  }
}

@Controller('tickets')
class TicketsController {
  constructor(private readonly tickets: TicketsService) {}

  @Get()
  @Render('tickets/index')
  async index(@Query('q') q = '') {
    return { q, tickets: await this.tickets.search(q) };
  }

  @Get('new')
  @Render('tickets/new')
  newTicket() {}

  @Post()
  @Redirect('/tickets')
  @TurboStream({ invalid: { view: 'tickets/new' } })
  async create(@Body(ValidationPipe) dto: TicketDto) {
    await this.tickets.create(dto);
  }
}

async function openTickets(options?: Parameters<typeof open>[1]) {
  const [body, link, form] = dialogs.views;
  const { url } = await boot({
    options: { layout: 'layout' },
    views: {
      layout: LAYOUT.replace(/<body>.*<\/body>/, body!),
      'tickets/index': search.views[0]! + link,
      'tickets/new': form!,
    },
    controllers: [TicketsController],
    providers: [TicketsService],
  });
  return open(`${url}/tickets`, options);
}

const ROWS = 'p[id^=ticket_]';

test('the manual shows the code of this file', () => {
  for (const { assertCodeIsIn } of [search, dialogs]) assertCodeIsIn(import.meta.url);
});

test('the search filters as the user types, keeps the focus, and adds no history entry', async () => {
  const page = await openTickets();
  const entries = await page.evaluate(() => history.length);
  await see(page, ROWS, ['printer', 'laptop']);
  await page.getByLabel('Search').pressSequentially('lap');
  await see(page, ROWS, ['laptop']);
  await page.waitForURL(/\/tickets\?q=lap$/);
  await seeValue(page, 'input:focus', 'lap');
  expect(await page.evaluate(() => history.length)).toBe(entries);
});

test('the dialog stays open when its form fails, and closes and updates the page when it succeeds', async () => {
  const page = await openTickets();
  await page.click('text=New ticket');
  await page.click('dialog:modal >> text=Create');
  await see(page, 'dialog:modal .field-errors', ['title should not be empty']);
  await page.getByLabel('Title').fill('mouse');
  await page.click('text=Create');
  await see(page, ROWS, ['printer', 'laptop', 'mouse']);
  await seeCount(page, 'dialog[open]', 0);
});

test("without JavaScript, the dialog's link opens a normal page", async () => {
  const page = await openTickets({ javaScriptEnabled: false });
  await page.click('text=New ticket');
  await page.waitForURL(/\/tickets\/new$/);
  await page.getByLabel('Title').fill('mouse');
  await page.click('text=Create');
  await see(page, ROWS, ['printer', 'laptop', 'mouse']);
});

test('the upload stores a file, and shows the error for one that is too large', async () => {
  const uploads = section('docs/forms.md', 'Uploads');
  const sizes: number[] = [];
  @Controller('scans')
  class ScansController {
    private readonly scans = { store: async ({ length }: Buffer) => sizes.push(length) };

    @Get('new') @Render('scans/new') form() {}

    @Post()
    @Redirect('/scans/new')
    @TurboStream({ invalid: { view: 'scans/new' } })
    @UseInterceptors(FileInterceptor('scan', { limits: { fileSize: 1_000_000 } }))
    async upload(@UploadedFile() scan: { buffer: Buffer }) {
      await this.scans.store(scan.buffer);
    }
  }
  uploads.assertCodeIsIn(import.meta.url);
  const { url } = await boot({
    options: { layout: 'layout' },
    views: { layout: LAYOUT, 'scans/new': uploads.views[0]! },
    controllers: [ScansController],
  });
  const page = await open(`${url}/scans/new`);
  const send = async (size: number) => {
    const file = { name: 'scan.png', mimeType: 'image/png', buffer: Buffer.alloc(size) };
    await page.setInputFiles('[type=file]', file);
    await page.click('button');
  };
  await send(1_000_001);
  await see(page, '.field-errors', ['File too large']);
  await send(1000);
  await expect.poll(() => sizes).toEqual([1000]);
});
