import type { DataSource } from 'typeorm';
import { Organisation, User } from '../accounts/user.entity.js';
import { Message } from '../chat/message.entity.js';
import { Item } from '../list/item.entity.js';
import { GROCERIES } from '../list/list.service.js';
import { Comment, PRIORITIES, Ticket } from '../tickets/ticket.entity.js';

const DESKS = [
  {
    name: 'Harbour Books',
    timeZone: 'Europe/Berlin',
    people: ['Demo agent A', 'Demo agent B', 'Demo customer C'],
    titles: [
      'Gift card is not accepted',
      'Invoice has the wrong address',
      'Parcel arrived open',
      'Cannot reset my password',
      'E-book will not download',
      'Order was sent twice',
      'Newsletter comes in French',
      'Refund is still missing',
      'Search finds no authors',
      'Checkout hangs on the last step',
    ],
  },
  {
    name: 'Summit Cycles',
    timeZone: 'America/Denver',
    people: ['Demo agent X', 'Demo agent Y', 'Demo customer Z'],
    titles: ['Brake squeals when wet', 'Frame size chart is unclear', 'Battery stops at 80%'],
  },
];

export async function seed({ manager }: DataSource): Promise<void> {
  if (await manager.exists(Organisation)) return;
  await manager.save(
    Item,
    GROCERIES.map((name) => ({ name })),
  );
  await manager.save(Message, {
    room: 'lobby',
    author: 'Sample',
    text: 'Open this room in a second window, and say something.',
  });
  for (const { name, timeZone, people, titles } of DESKS) {
    const { id: organisationId } = await manager.save(Organisation, { name });
    const users = people.map((each, index) =>
      manager.create(User, {
        name: each,
        role: index < 2 ? 'agent' : 'customer',
        timeZone,
        organisationId,
      }),
    );
    const [agent, other, customer] = (await manager.save(users)) as [User, User, User];
    for (const [index, title] of titles.entries()) {
      const ticket = await manager.save(Ticket, {
        organisationId,
        title,
        status: index % 4 === 2 ? 'waiting' : 'open',
        priority: PRIORITIES[(index + 2) % 3],
        requesterId: (index % 3 === 1 ? other : customer).id,
        assigneeId: index % 2 ? agent.id : null,
        dueAt: index % 4 === 3 ? new Date(Date.now() - index * 3_600_000) : null,
        checklist: [{ id: 'first', text: 'Reproduce it', done: index % 2 === 1 }],
      });
      await manager.save(Comment, [
        {
          ticket,
          author: customer,
          html: '<div>This began yesterday. Can you help?</div>',
          isInternal: false,
        },
        { ticket, author: agent, html: '<div>Probably the last release.</div>', isInternal: true },
      ]);
      if (index < titles.length - 1) continue;
      const attempts = Array.from({ length: 12 }, (_, count) => ({
        ticket,
        author: count % 2 ? customer : agent,
        html: `<div>${count % 2 ? 'That did not help.' : `Please try fix ${count / 2 + 1}.`}</div>`,
        isInternal: false,
      }));
      await manager.save(Comment, attempts);
    }
  }
}
