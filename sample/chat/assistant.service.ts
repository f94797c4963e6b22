import { setTimeout as sleep } from 'node:timers/promises';
import { Injectable, Logger, type OnApplicationBootstrap } from '@nestjs/common';
import { InjectRepository } from '@nestjs/typeorm';
import { domId, TurboBroadcaster } from 'nestjs-hotwire';
import type { Repository } from 'typeorm';
import { markdown } from './markdown.js';
import { Message } from './message.entity.js';

const SCRIPT = `I am **scripted**: no language model is behind me, and I always say this.

- My reply grows through \`pipe\`, a few letters at a time.
- Reload the page, or open it in another window: it shows all that I have said so far.
- Select some of my words, and they stay selected while I go on.

That is all I know.`;

/** Stands in for a language model. An app would pipe its SDK's stream in the same way. */
@Injectable()
export class AssistantService implements OnApplicationBootstrap {
  private readonly logger = new Logger(AssistantService.name);

  constructor(
    @InjectRepository(Message) private readonly messages: Repository<Message>,
    private readonly broadcaster: TurboBroadcaster,
  ) {}

  /** Ends the replies that a restart has cut off. If another instance is still at one, its last save wins. */
  async onApplicationBootstrap(): Promise<void> {
    for (const { id } of await this.messages.findBy({ state: 'growing' }))
      await this.messages.save({
        id,
        text: '*This reply was cut off by a restart.*',
        state: 'done',
      });
  }

  async answer(room: string): Promise<void> {
    const reply = await this.messages.save(
      this.messages.create({ room, author: 'Scripted assistant', text: '', state: 'growing' }),
    );
    // Not awaited: the request is answered while the reply grows.
    this.grow(reply).catch((error: unknown) => this.logger.warn(error));
  }

  /** By way of a stream, since the reply may be growing on another instance. */
  stop(id: number): Promise<void> {
    return this.broadcaster.to('stop', id).action('stop');
  }

  private async grow(reply: Message): Promise<void> {
    const stopping = new AbortController();
    const listening = this.broadcaster.stream('stop', reply.id).subscribe(() => stopping.abort());
    let text = '';
    async function* tokens(): AsyncIterable<string> {
      for (const token of SCRIPT.match(/.{1,4}/gs)!) {
        await sleep(60);
        if (stopping.signal.aborted) return;
        text += token;
        yield token;
      }
    }
    try {
      await this.broadcaster
        .to('room', reply.room)
        .pipe(domId(reply, 'text'), tokens(), { render: markdown });
    } finally {
      listening.unsubscribe();
      await this.messages.save({ id: reply.id, text, state: 'done' });
    }
  }
}
