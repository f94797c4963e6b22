import { Injectable, NotFoundException } from '@nestjs/common';
import { InjectRepository } from '@nestjs/typeorm';
import { InvalidFormException } from 'nestjs-hotwire';
import type { Repository } from 'typeorm';
import { STAGES, Task } from './task.entity.js';

/** Nothing here broadcasts: the entity does, after each commit. */
@Injectable()
export class TasksService {
  constructor(@InjectRepository(Task) private readonly tasks: Repository<Task>) {}

  all(): Promise<Task[]> {
    return this.tasks.find({ order: { id: 'ASC' } });
  }

  async find(id: number): Promise<Task> {
    const task = await this.tasks.findOneBy({ id });
    if (!task) throw new NotFoundException('There is no such task.');
    return task;
  }

  /** Without an id, it adds a task. */
  async save(title: string, id?: number): Promise<void> {
    const task = id === undefined ? {} : await this.find(id);
    const rival = await this.tasks.findOneBy({ title });
    if (rival && rival.id !== id)
      throw new InvalidFormException({ title: 'Another task has this title.' });
    await this.tasks.save({ ...task, title });
  }

  async advance(id: number): Promise<void> {
    const { stage } = await this.find(id);
    await this.tasks.save({ id, stage: (stage + 1) % STAGES.length });
  }
}
