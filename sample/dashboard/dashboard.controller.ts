import { Controller, Get, Render, UseGuards } from '@nestjs/common';
import { TurboLive, TurboLiveCache } from 'nestjs-hotwire/postgres';
import { DataSource, LessThan, Not } from 'typeorm';
import { AgentsOnly, CurrentUser } from '../accounts/current-user.js';
import { User } from '../accounts/user.entity.js';
import { Ticket } from '../tickets/ticket.entity.js';

const OPEN_BY_AGENT = `
  select coalesce(a.name, 'Unassigned') as name, count(*)::int as count
  from ticket t left join account a on a.id = t."assigneeId" and a."organisationId" = $1
  where t."organisationId" = $1 and t.status <> 'closed'
  group by a.id order by count desc, name`;

@Controller('dashboard')
@UseGuards(AgentsOnly)
export class DashboardController {
  constructor(
    private readonly database: DataSource,
    private readonly cache: TurboLiveCache,
  ) {}

  // A ticket becomes overdue without a write, so the page also refreshes by the clock.
  @Get()
  @Render('dashboard/index')
  @TurboLive({ every: 60_000 })
  async index(@CurrentUser() { organisationId }: User): Promise<object> {
    return {
      // The query runs once for each change, however many agents are looking.
      agents: await this.cache.wrap(['open by agent', organisationId], () =>
        this.database.query<object[]>(OPEN_BY_AGENT, [organisationId]),
      ),
      overdue: await this.database.manager.find(Ticket, {
        where: { organisationId, status: Not('closed'), dueAt: LessThan(new Date()) },
        order: { dueAt: 'ASC', id: 'ASC' },
      }),
    };
  }
}
