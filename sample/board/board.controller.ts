import { Controller, Get, Param, ParseIntPipe, Post, Redirect, Render } from '@nestjs/common';
import { STAGES, TasksService } from '../tasks/tasks.service.js';

@Controller('board')
export class BoardController {
  constructor(private readonly tasks: TasksService) {}

  @Get()
  @Render('board/index')
  index(): object {
    return { stages: STAGES, tasks: this.tasks.tasks };
  }

  @Post(':id/advance')
  @Redirect('/board')
  advance(@Param('id', ParseIntPipe) id: number): void {
    this.tasks.advance(this.tasks.find(id));
  }
}
