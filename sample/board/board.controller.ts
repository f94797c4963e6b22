import { Controller, Get, Param, ParseIntPipe, Post, Redirect, Render } from '@nestjs/common';
import { STAGES } from '../tasks/task.entity.js';
import { TasksService } from '../tasks/tasks.service.js';

@Controller('board')
export class BoardController {
  constructor(private readonly tasks: TasksService) {}

  @Get()
  @Render('board/index')
  async index(): Promise<object> {
    return { stages: STAGES, tasks: await this.tasks.all() };
  }

  @Post(':id/advance')
  @Redirect('/board')
  advance(@Param('id', ParseIntPipe) id: number): Promise<void> {
    return this.tasks.advance(id);
  }
}
