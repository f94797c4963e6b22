import { Injectable, Logger, type OnModuleDestroy } from '@nestjs/common';
import { InjectRepository } from '@nestjs/typeorm';
import { validate } from 'class-validator';
import type { Repository } from 'typeorm';
import type { User } from '../accounts/user.entity.js';
import { NewTicket } from '../tickets/ticket.dto.js';
import { TicketsService } from '../tickets/tickets.service.js';
import { Import } from './import.entity.js';
import type { Row } from './spreadsheet.js';

/** Imports one file after another, in the background. A real app would use a queue. */
@Injectable()
export class ImportsService implements OnModuleDestroy {
  private running: Promise<unknown> = Promise.resolve();

  constructor(
    @InjectRepository(Import) private readonly imports: Repository<Import>,
    private readonly tickets: TicketsService,
  ) {}

  latest({ organisationId }: User): Promise<Import[]> {
    return this.imports.find({ where: { organisationId }, order: { id: 'DESC' }, take: 5 });
  }

  async start(user: User, fileName: string, rows: Row[]): Promise<void> {
    const { id } = await this.imports.save({
      organisationId: user.organisationId,
      fileName,
      total: rows.length,
      unread: [...new Set(rows.flatMap(({ cells }) => Object.keys(cells)))].filter(
        (name) => !['title', 'priority'].includes(name),
      ),
    });
    this.running = this.running
      .then(() => this.run(id, user, rows))
      .catch((error: unknown) => Logger.error(error));
  }

  async onModuleDestroy(): Promise<void> {
    await this.running;
  }

  private async run(id: number, user: User, rows: Row[]): Promise<void> {
    const refusals: string[] = [];
    for (const [index, { number, cells, extra }] of rows.entries()) {
      const ticket = Object.assign(new NewTicket(), {
        title: cells.title ?? '',
        priority: cells.priority?.toLowerCase() || 'normal',
      });
      const messages = (await validate(ticket)).flatMap((error) =>
        Object.values(error.constraints ?? {}),
      );
      if (extra[0])
        messages.push(
          `“${extra.join('”, “')}” has no heading. Remove it, or put a title with a comma in quotes.`,
        );
      if (messages.length > 0) refusals.push(`Row ${number}: ${messages.join(' ')}`);
      else await this.tickets.create(user, ticket);
      await this.imports.update(id, { done: index + 1, ...(messages.length > 0 && { refusals }) });
    }
  }
}
