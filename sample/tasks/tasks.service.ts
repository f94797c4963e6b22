import { Injectable, NotFoundException } from '@nestjs/common';
import { InvalidFormException, TurboBroadcaster } from 'nestjs-hotwire';

export const STAGES = ['To do', 'Doing', 'Done'];

export class Task {
  constructor(
    readonly id: number,
    public title: string,
    public stage = 0,
  ) {}
}

@Injectable()
export class TasksService {
  readonly tasks = [
    new Task(1, 'Write the release notes'),
    new Task(2, 'Draw the logo'),
    new Task(3, 'Test on a slow network', 1),
    new Task(4, 'Pick a name', 2),
  ];

  constructor(private readonly broadcaster: TurboBroadcaster) {}

  find(id: number): Task {
    const task = this.tasks.find((candidate) => candidate.id === id);
    if (!task) throw new NotFoundException('There is no such task.');
    return task;
  }

  add(title: string): void {
    this.checkTitle(title);
    this.tasks.push(new Task(this.tasks.length + 1, title));
    this.changed();
  }

  rename(task: Task, title: string): void {
    if (title !== task.title) this.checkTitle(title);
    task.title = title;
    this.changed();
  }

  advance(task: Task): void {
    task.stage = (task.stage + 1) % STAGES.length;
    this.changed();
  }

  private checkTitle(title: string): void {
    if (this.tasks.some((task) => task.title === title)) {
      throw new InvalidFormException({ title: 'Another task has this title.' });
    }
  }

  private changed(): void {
    void this.broadcaster.to('board').refresh();
  }
}
