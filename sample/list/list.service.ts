import { Injectable } from '@nestjs/common';
import { InjectRepository } from '@nestjs/typeorm';
import type { Repository } from 'typeorm';
import { Item } from './item.entity.js';

export const GROCERIES = ['Apples', 'Bread', 'Coffee'];

@Injectable()
export class ListService {
  constructor(@InjectRepository(Item) private readonly items: Repository<Item>) {}

  all(): Promise<Item[]> {
    return this.items.find({ order: { id: 'ASC' } });
  }

  add(name: string): Promise<Item> {
    return this.items.save(this.items.create({ name }));
  }

  /** Returns nothing if someone has removed the item. */
  async tick(id: number, done: boolean): Promise<Item | null> {
    await this.items.update(id, { done });
    return this.items.findOneBy({ id });
  }

  async remove(id: number): Promise<void> {
    await this.items.delete(id);
  }

  async replaceAll(names: string[]): Promise<Item[]> {
    await this.items.deleteAll();
    return this.items.save(names.map((name) => this.items.create({ name })));
  }
}
