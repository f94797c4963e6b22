import {
  Body,
  Controller,
  Get,
  Param,
  Patch,
  Post,
  Query,
  Redirect,
  Render,
  Req,
  Res,
  StreamableFile,
  UploadedFile,
  UseGuards,
} from '@nestjs/common';
import type { Request, Response } from 'express';
import {
  InvalidFormException,
  type InvalidFormOptions,
  setFlash,
  TurboStream,
} from 'nestjs-hotwire';
import { TurboLive } from 'nestjs-hotwire/postgres';
import { AgentsOnly, CurrentUser, userOf } from '../accounts/current-user.js';
import { User } from '../accounts/user.entity.js';
import {
  Filter,
  History,
  NewComment,
  NewTicket,
  Selection,
  TicketChanges,
  TicketParams,
} from './ticket.dto.js';
import { TakesFile, type Upload } from '../upload.js';
import { PRIORITIES } from './ticket.entity.js';
import { TicketsService } from './tickets.service.js';

/** A form of the ticket's page that fails shows that page again. */
const invalid: InvalidFormOptions = {
  view: 'tickets/show',
  locals: (request, inject) =>
    inject(TicketsService).details(
      userOf(request),
      Number(request.params.id) | 0,
      limitOf(request),
    ),
};

@Controller('tickets')
export class TicketsController {
  constructor(private readonly tickets: TicketsService) {}

  @Get()
  @Render('tickets/index')
  @TurboLive()
  index(@CurrentUser() user: User, @Query() filter: Filter): Promise<object> {
    return this.tickets.list(user, filter);
  }

  @Get('new')
  @Render('tickets/new')
  form(): object {
    return { PRIORITIES };
  }

  @Post()
  @Redirect('/tickets')
  @TurboStream({ invalid: { view: 'tickets/new', locals: () => ({ PRIORITIES }) } })
  async create(
    @CurrentUser() user: User,
    @Body() ticket: NewTicket,
    @Res({ passthrough: true }) response: Response,
  ): Promise<void> {
    await this.tickets.create(user, ticket);
    setFlash(response, `Opened “${ticket.title}”.`);
  }

  @Post('close')
  @Redirect()
  @UseGuards(AgentsOnly)
  async close(
    @CurrentUser() user: User,
    @Body() { ids }: Selection,
    @Res({ passthrough: true }) response: Response,
  ): Promise<object> {
    const count = await this.tickets.close(user, ids);
    if (count > 0) setFlash(response, `Closed ${count} ${count === 1 ? 'ticket' : 'tickets'}.`);
    else
      setFlash(
        response,
        ids[0] ? 'Those are closed already.' : 'Select some tickets first.',
        'alert',
      );
    return { url: `/tickets${queryOf(response.req)}` };
  }

  @Get('files/:id')
  async file(
    @CurrentUser() user: User,
    @Param() { id }: TicketParams,
    @Res({ passthrough: true }) response: Response,
  ): Promise<StreamableFile> {
    const { name, content } = await this.tickets.attachment(user, id);
    response.attachment(name).type('application/octet-stream');
    return new StreamableFile(content);
  }

  @Get(':id')
  @Render('tickets/show')
  @TurboLive()
  show(
    @CurrentUser() user: User,
    @Param() { id }: TicketParams,
    @Query() { limit }: History,
  ): Promise<object> {
    return this.tickets.details(user, id, limit);
  }

  @Patch(':id')
  @Redirect()
  @UseGuards(AgentsOnly)
  @TurboStream({ invalid })
  async update(
    @CurrentUser() user: User,
    @Param() { id }: TicketParams,
    @Body() changes: TicketChanges,
    @Req() request: Request,
  ): Promise<object> {
    await this.tickets.update(user, id, changes);
    return { url: `/tickets/${id}${queryOf(request)}` };
  }

  @Post(':id/comments')
  @Redirect()
  @TurboStream({ invalid })
  async comment(
    @CurrentUser() user: User,
    @Param() { id }: TicketParams,
    @Body() comment: NewComment,
    @Req() request: Request,
  ): Promise<object> {
    await this.tickets.comment(user, id, comment);
    return { url: `/tickets/${id}${queryOf(request)}` };
  }

  @Post(':id/files')
  @Redirect()
  @TakesFile()
  @TurboStream({ invalid })
  async attach(
    @CurrentUser() user: User,
    @Param() { id }: TicketParams,
    @Req() request: Request,
    @UploadedFile() file?: Upload,
  ): Promise<object> {
    if (!file) throw new InvalidFormException({ file: 'Choose a file first.' });
    await this.tickets.attach(user, id, file.originalname, file.buffer);
    return { url: `/tickets/${id}${queryOf(request)}` };
  }
}

/** The query of the page that a form was sent from: a list's filter, or the length of a history. */
function queryOf(request: Request): string {
  return URL.parse(request.get('Referer') ?? '')?.search ?? '';
}

function limitOf(request: Request): number | undefined {
  return Number(/[?&]limit=(\d{1,9})/.exec(queryOf(request))?.[1]) || undefined;
}
