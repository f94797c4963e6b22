import {
  Body,
  Controller,
  Get,
  NotFoundException,
  HttpCode,
  Param,
  ParseIntPipe,
  Post,
  Redirect,
  Render,
} from '@nestjs/common';
import { InjectRepository } from '@nestjs/typeorm';
import { Length } from 'class-validator';
import { turbo, type TurboBuilder, TurboStream } from 'nestjs-hotwire';
import type { Repository } from 'typeorm';
import { Trimmed } from '../trimmed.js';
import { AssistantService } from './assistant.service.js';
import { Message } from './message.entity.js';

class MessageDto {
  @Trimmed()
  @Length(1, 30, { message: 'Give a name of up to 30 characters.' })
  author!: string;

  @Trimmed()
  @Length(1, 500, { message: 'Write a message of up to 500 characters.' })
  text!: string;
}

const ROOMS = ['lobby', 'kitchen', 'garden'];

@Controller('chat')
export class ChatController {
  constructor(
    @InjectRepository(Message) private readonly messages: Repository<Message>,
    private readonly assistant: AssistantService,
  ) {}

  @Get()
  @Redirect('/chat/lobby')
  index(): void {}

  @Get(':room')
  @Render('chat/room')
  async show(@Param('room') room: string): Promise<object> {
    checkRoom(room);
    const messages = await this.messages.find({ where: { room }, order: { id: 'ASC' } });
    return { room, rooms: ROOMS, messages };
  }

  // Without JavaScript, the browser is sent back to the page that the form was on.
  @Post(':room')
  @TurboStream({
    invalid: { view: 'chat/_form', target: 'new_message', locals: (request) => request.params },
  })
  async say(
    @Param('room') room: string,
    @Body() { author, text }: MessageDto,
  ): Promise<TurboBuilder> {
    checkRoom(room);
    await this.messages.save({ room, author, text });
    return turbo.replace('new_message', {
      view: 'chat/_form',
      locals: { room, author },
    });
  }

  // The reply arrives as a broadcast, so these two have nothing to answer.
  @Post(':room/replies')
  @HttpCode(204)
  ask(@Param('room') room: string): Promise<void> {
    checkRoom(room);
    return this.assistant.answer(room);
  }

  @Post('replies/:id/stop')
  @HttpCode(204)
  stop(@Param('id', ParseIntPipe) id: number): Promise<void> {
    return this.assistant.stop(id);
  }
}

function checkRoom(room: string): void {
  if (!ROOMS.includes(room)) throw new NotFoundException('There is no such room.');
}
