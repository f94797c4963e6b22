import { randomUUID } from 'node:crypto';
import { Injectable } from '@nestjs/common';

export class Item {
  readonly id = randomUUID();
  constructor(readonly name: string) {}
}

@Injectable()
export class ListService {
  items: Item[] = [];

  constructor() {
    this.reset();
  }

  add(name: string): Item {
    const item = new Item(name);
    this.items.push(item);
    return item;
  }

  remove(id: string): void {
    this.items = this.items.filter((item) => item.id !== id);
  }

  clear(): void {
    this.items = [];
  }

  reset(): void {
    this.items = ['Apples', 'Bread', 'Coffee'].map((name) => new Item(name));
  }
}
