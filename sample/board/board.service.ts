import { ConflictException, Injectable, NotFoundException } from '@nestjs/common';
import { Type } from 'class-transformer';
import { IsIn, IsInt, Max } from 'class-validator';
import { DataSource } from 'typeorm';
import { Organisation, type User } from '../accounts/user.entity.js';
import { MAX_ID } from '../tickets/ticket.dto.js';
import { STATUSES, Ticket } from '../tickets/ticket.entity.js';

const ORDER = { position: 'ASC', id: 'DESC' } as const;

/** What a drop sends. At the end of a list `before` is empty, which becomes 0. */
export class Move {
  @Type(() => Number) @IsInt() @Max(MAX_ID) item!: number;
  @IsIn(STATUSES) list!: string;
  @Type(() => Number) @IsInt() before!: number;
}

@Injectable()
export class BoardService {
  constructor(private readonly database: DataSource) {}

  async columns({ organisationId }: User): Promise<{ status: string; tickets: Ticket[] }[]> {
    const all = await this.database.manager.find(Ticket, {
      where: { organisationId },
      order: ORDER,
    });
    return STATUSES.map((status) => ({
      status,
      tickets: all.filter((each) => each.status === status),
    }));
  }

  move({ organisationId }: User, { item: id, list: status, before }: Move): Promise<void> {
    return this.database.transaction(async (manager) => {
      // Moves on one board take turns, so that each finds the order that the last one has left.
      await manager.findOne(Organisation, {
        where: { id: organisationId },
        lock: { mode: 'for_no_key_update' },
      });
      const ticket = await manager.findOneBy(Ticket, { id, organisationId });
      if (!ticket) throw new NotFoundException('There is no such ticket.');
      if (status !== ticket.status) {
        if (status === 'closed' && ticket.checklist.some((step) => !step.done))
          throw new ConflictException(`“${ticket.title}” still has an open step in its checklist.`);
        await manager.update(Ticket, id, { status });
      }
      const column = await manager.find(Ticket, {
        where: { organisationId, status },
        order: ORDER,
      });
      const ids = column.map((each) => each.id).filter((each) => each !== id);
      // Someone else may have just moved the neighbour away.
      ids.splice(ids.includes(before) ? ids.indexOf(before) : ids.length, 0, id);
      await manager.query(
        'update ticket set position = array_position($1::int[], id) where id = any($1)',
        [ids],
      );
    });
  }
}
