import type { TypeOrmModuleOptions } from '@nestjs/typeorm';
import type { DataSource } from 'typeorm';
import { Message } from './chat/message.entity.js';
import { Item } from './list/item.entity.js';
import { GROCERIES } from './list/list.service.js';
import { Task } from './tasks/task.entity.js';

/** In memory, or on Postgres with `DATABASE_URL`. A real app has migrations in place of `synchronize`. */
export function databaseOptions(): TypeOrmModuleOptions {
  const url = process.env.DATABASE_URL;
  const shared = { entities: [Item, Message, Task], synchronize: true };
  return url ? { type: 'postgres', url, ...shared } : { type: 'sqljs', ...shared };
}

export async function seed({ manager }: DataSource): Promise<void> {
  if (await manager.exists(Task)) return;
  await manager.save(
    Item,
    GROCERIES.map((name) => ({ name })),
  );
  await manager.save(Message, {
    room: 'lobby',
    author: 'Sample',
    text: 'Open this room in a second window, and say something.',
  });
  await manager.save(Task, [
    { title: 'Write the release notes' },
    { title: 'Draw the logo' },
    { title: 'Test on a slow network', stage: 1 },
    { title: 'Pick a name', stage: 2 },
  ]);
}
