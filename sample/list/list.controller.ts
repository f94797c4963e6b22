import {
  Body,
  Controller,
  Get,
  type MessageEvent,
  NotFoundException,
  Param,
  ParseIntPipe,
  Patch,
  Post,
  Query,
  Render,
  Req,
  Sse,
} from '@nestjs/common';
import { IsBoolean, Length } from 'class-validator';
import type { Request } from 'express';
import { domId, turbo, TurboBroadcaster, type TurboBuilder, TurboStream } from 'nestjs-hotwire';
import type { Observable } from 'rxjs';
import { Trimmed } from '../trimmed.js';
import { GROCERIES, ListService } from './list.service.js';

class ItemDto {
  @Trimmed()
  @Length(1, 80, { message: 'Name an item, in up to 80 characters.' })
  name!: string;
}

class TickDto {
  @IsBoolean() done!: boolean;
}

const ALL_ITEMS = { action: 'update', target: 'items', view: 'list/_items', broadcast: 'list' };

@Controller('list')
export class ListController {
  constructor(
    private readonly list: ListService,
    private readonly broadcaster: TurboBroadcaster,
  ) {}

  @Get()
  @Render('list/index')
  async index(@Query('mode') mode = 'websocket'): Promise<object> {
    return { mode, items: await this.list.all() };
  }

  @Sse('events')
  events(@Req() request: Request): Observable<MessageEvent> {
    return this.broadcaster.sse('list', request);
  }

  @Post()
  @TurboStream({ invalid: { view: 'list/_form', target: 'new_item' } })
  async add(@Body() { name }: ItemDto, @Req() request: Request): Promise<TurboBuilder> {
    const item = await this.list.add(name);
    const row = turbo.append('items', { view: 'list/_item', locals: { item } });
    await this.broadcaster.to('list').except(request).send(row);
    await this.broadcaster.broadcast('list-changes', { added: item });
    // Only the page that sent the form gets an empty one.
    return row.replace('new_item', { view: 'list/_form' });
  }

  @Patch(':id')
  @TurboStream({ broadcast: 'list' })
  async tick(
    @Param('id', ParseIntPipe) id: number,
    @Body() { done }: TickDto,
  ): Promise<TurboBuilder> {
    const item = await this.list.tick(id, done);
    if (!item) throw new NotFoundException('Someone has removed that item.');
    return turbo.replace(domId(item), { view: 'list/_item', locals: { item } });
  }

  @Post(':id/remove')
  @TurboStream({ broadcast: 'list' })
  async remove(@Param('id', ParseIntPipe) id: number): Promise<TurboBuilder> {
    await this.list.remove(id);
    return turbo.remove(domId('item', id));
  }

  @Post('clear')
  @TurboStream(ALL_ITEMS)
  async clear(): Promise<object> {
    return { items: await this.list.replaceAll([]) };
  }

  @Post('reset')
  @TurboStream(ALL_ITEMS)
  async reset(): Promise<object> {
    return { items: await this.list.replaceAll(GROCERIES) };
  }
}
