import {
  Body,
  Controller,
  Get,
  NotFoundException,
  Param,
  Post,
  Redirect,
  Render,
} from '@nestjs/common';
import { InjectRepository } from '@nestjs/typeorm';
import { Length } from 'class-validator';
import { turbo, type TurboBuilder, TurboStream } from 'nestjs-hotwire';
import type { Repository } from 'typeorm';
import { Message } from './message.entity.js';

class MessageDto {
  @Length(1, 30, { message: 'Give a name of up to 30 characters.' })
  author!: string;

  @Length(1, 500, { message: 'Write a message of up to 500 characters.' })
  text!: string;
}

const ROOMS = ['lobby', 'kitchen', 'garden'];

@Controller('chat')
export class ChatController {
  constructor(@InjectRepository(Message) private readonly messages: Repository<Message>) {}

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
      locals: { room, values: { author } },
    });
  }
}

function checkRoom(room: string): void {
  if (!ROOMS.includes(room)) throw new NotFoundException('There is no such room.');
}
