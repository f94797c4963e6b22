import { randomUUID } from 'node:crypto';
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
import { Length } from 'class-validator';
import { turbo, TurboBroadcaster, type TurboBuilder, TurboStream } from 'nestjs-hotwire';

class MessageDto {
  @Length(1, 30, { message: 'Give a name of up to 30 characters.' })
  author!: string;

  @Length(1, 500, { message: 'Write a message of up to 500 characters.' })
  text!: string;
}

class Message {
  readonly id = randomUUID();
  constructor(
    readonly author: string,
    readonly text: string,
  ) {}
}

@Controller('chat')
export class ChatController {
  private readonly rooms = new Map<string, Message[]>([
    ['lobby', [new Message('Sample', 'Open this room in a second window, and say something.')]],
    ['kitchen', []],
    ['garden', []],
  ]);

  constructor(private readonly broadcaster: TurboBroadcaster) {}

  @Get()
  @Redirect('/chat/lobby')
  index(): void {}

  @Get(':room')
  @Render('chat/room')
  show(@Param('room') room: string): object {
    return { room, rooms: [...this.rooms.keys()], messages: this.messagesOf(room) };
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
    const message = new Message(author, text);
    this.messagesOf(room).push(message);
    await this.broadcaster
      .to('room', room)
      .append('messages', { view: 'chat/_message', locals: { message } });
    return turbo.replace('new_message', {
      view: 'chat/_form',
      locals: { room, values: { author } },
    });
  }

  private messagesOf(room: string): Message[] {
    const messages = this.rooms.get(room);
    if (!messages) throw new NotFoundException('There is no such room.');
    return messages;
  }
}
