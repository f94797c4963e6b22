import {
  Body,
  Controller,
  Get,
  Post,
  Redirect,
  Render,
  UploadedFile,
  UseGuards,
} from '@nestjs/common';
import { InvalidFormException, TurboStream } from 'nestjs-hotwire';
import { TurboLive } from 'nestjs-hotwire/postgres';
import { AgentsOnly, CurrentUser, userOf } from '../accounts/current-user.js';
import { User } from '../accounts/user.entity.js';
import { TakesFile, type Upload } from '../upload.js';
import { ImportsService } from './imports.service.js';
import { decode, ENCODINGS, isWorkbook, rowsOf } from './spreadsheet.js';

@Controller('imports')
@UseGuards(AgentsOnly)
export class ImportsController {
  constructor(private readonly imports: ImportsService) {}

  @Get()
  @Render('imports/index')
  @TurboLive({ throttle: 250 })
  async index(@CurrentUser() user: User): Promise<object> {
    return { ENCODINGS, imports: await this.imports.latest(user) };
  }

  @Post()
  @Redirect('/imports')
  @TakesFile()
  @TurboStream({
    invalid: {
      view: 'imports/index',
      locals: async (request, inject) => ({
        ENCODINGS,
        imports: await inject(ImportsService).latest(userOf(request)),
      }),
    },
  })
  async start(
    @CurrentUser() user: User,
    @Body('encoding') encoding?: string,
    @UploadedFile() file?: Upload,
  ): Promise<void> {
    if (file && isWorkbook(file.buffer))
      throw new InvalidFormException({
        file: 'This is a workbook. Save it as CSV, and choose that file.',
      });
    const text = file && decode(file.buffer, encoding);
    if (file && text === undefined)
      throw new InvalidFormException({
        encoding: 'The file is in another encoding. Choose the one for its language.',
      });
    const rows = text && rowsOf(text);
    if (!file || !rows)
      throw new InvalidFormException({
        file: 'Choose a CSV file that has the heading “Title”, and no unclosed quote.',
      });
    await this.imports.start(user, file.originalname, rows);
  }
}
