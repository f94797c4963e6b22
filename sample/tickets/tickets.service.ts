import { randomUUID } from 'node:crypto';
import { Injectable, NotFoundException } from '@nestjs/common';
import { InjectRepository } from '@nestjs/typeorm';
import { InvalidFormException } from 'nestjs-hotwire';
import { type FindOptionsWhere, ILike, In, Not, type Repository } from 'typeorm';
import { AccountsService } from '../accounts/accounts.service.js';
import type { User } from '../accounts/user.entity.js';
import {
  type Filter,
  HISTORY_STEP,
  type NewComment,
  type NewTicket,
  type TicketChanges,
} from './ticket.dto.js';
import { Attachment, Comment, PRIORITIES, STATUSES, Ticket } from './ticket.entity.js';

const PAGE_SIZE = 8;
const ORDERS = { newest: {}, priority: { priority: 'DESC' }, title: { title: 'ASC' } } as const;

/** Plain queries, with no word of live pages: `@TurboLive` sees what they read. */
@Injectable()
export class TicketsService {
  constructor(
    @InjectRepository(Ticket) private readonly tickets: Repository<Ticket>,
    @InjectRepository(Comment) private readonly comments: Repository<Comment>,
    @InjectRepository(Attachment) private readonly attachments: Repository<Attachment>,
    private readonly accounts: AccountsService,
  ) {}

  async list(user: User, filter: Filter): Promise<object> {
    const where = { ...visibleTo(user), title: ILike(`%${filter.q.replace(/[\\%_]/g, '\\$&')}%`) };
    const counts = await Promise.all(
      STATUSES.map(async (status) => ({
        status,
        count: await this.tickets.countBy({ ...where, status }),
      })),
    );
    const matching = counts.filter(({ status }) => status === (filter.status || status));
    const pages = Math.max(
      1,
      Math.ceil(matching.reduce((sum, { count }) => sum + count, 0) / PAGE_SIZE),
    );
    // The last page may have just lost its tickets.
    filter.page = Math.min(filter.page, pages);
    const tickets = await this.tickets.find({
      where: filter.status ? { ...where, status: filter.status } : where,
      relations: { assignee: true },
      order: { ...ORDERS[filter.sort], id: 'DESC' },
      skip: (filter.page - 1) * PAGE_SIZE,
      take: PAGE_SIZE,
    });
    return { filter, tickets, counts, pages };
  }

  async details(user: User, id: number, limit = HISTORY_STEP): Promise<object> {
    const ticket = await this.find(user, id);
    const latest = await this.comments.find({
      where: user.role === 'agent' ? { ticketId: id } : { ticketId: id, isInternal: false },
      relations: { author: true },
      order: { id: 'DESC' },
      take: limit + 1,
    });
    return {
      ticket,
      comments: latest.slice(0, limit).reverse(),
      nextLimit: latest.length > limit ? limit + HISTORY_STEP : null,
      attachments: await this.attachments.find({ where: { ticketId: id }, order: { id: 'ASC' } }),
      agents: await this.accounts.agentsOf(user),
      choices: { STATUSES, PRIORITIES },
    };
  }

  async create({ id, organisationId }: User, { title, priority }: NewTicket): Promise<void> {
    await this.tickets.insert({ title, priority, organisationId, requesterId: id });
  }

  /** The version makes sure that the user has seen the last change before they replace it. */
  async update(
    user: User,
    id: number,
    { version, checklist, ...changes }: TicketChanges,
  ): Promise<void> {
    const agents = await this.accounts.agentsOf(user);
    if (changes.assigneeId && !agents.some((agent) => agent.id === changes.assigneeId))
      throw new InvalidFormException({ assigneeId: 'Choose an agent of your organisation.' });
    const steps = checklist.map((step) => ({
      id: step.id || randomUUID(),
      text: step.text,
      done: step.done,
    }));
    const { affected } = await this.tickets.update(
      { ...visibleTo(user), id, version },
      { ...changes, checklist: steps },
    );
    if (!affected)
      throw new InvalidFormException({
        version: 'Someone has just changed this ticket. Saving again replaces their change.',
      });
  }

  async close(user: User, ids: number[]): Promise<number> {
    const { affected } = await this.tickets.update(
      { ...visibleTo(user), id: In(ids), status: Not('closed') },
      { status: 'closed' },
    );
    return affected ?? 0;
  }

  async comment(user: User, id: number, { html, isInternal }: NewComment): Promise<void> {
    const ticket = await this.find(user, id);
    await this.comments.insert({
      ticketId: ticket.id,
      author: { id: user.id },
      html,
      isInternal: isInternal && user.role === 'agent',
    });
  }

  async attach(user: User, id: number, name: string, content: Buffer): Promise<void> {
    await this.attachments.insert({ ticketId: (await this.find(user, id)).id, name, content });
  }

  async attachment(user: User, id: number): Promise<Attachment> {
    const file = await this.attachments.findOne({
      where: { id, ticket: visibleTo(user) },
      select: { id: true, name: true, content: true },
    });
    if (!file) throw new NotFoundException('There is no such file.');
    return file;
  }

  private async find(user: User, id: number): Promise<Ticket> {
    const ticket = await this.tickets.findOne({
      where: { ...visibleTo(user), id },
      relations: { requester: true, assignee: true },
    });
    if (!ticket) throw new NotFoundException('There is no such ticket.');
    return ticket;
  }
}

function visibleTo({ id, role, organisationId }: User): FindOptionsWhere<Ticket> {
  return role === 'agent' ? { organisationId } : { organisationId, requesterId: id };
}
