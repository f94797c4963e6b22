import {
  Body,
  Controller,
  Get,
  Param,
  ParseIntPipe,
  Post,
  Redirect,
  Render,
  Res,
} from '@nestjs/common';
import { Length } from 'class-validator';
import type { Response } from 'express';
import { turbo, type TurboBuilder, TurboStream } from 'nestjs-hotwire';
import { flash } from '../flash.js';
import { TasksService } from './tasks.service.js';

class TaskDto {
  @Length(3, 60, { message: 'A title has 3 to 60 characters.' })
  title!: string;
}

@Controller('tasks')
export class TasksController {
  constructor(private readonly tasks: TasksService) {}

  @Get()
  @Render('tasks/index')
  index(): object {
    return { tasks: this.tasks.tasks };
  }

  @Get('new')
  @Render('tasks/new')
  new(): void {}

  @Post()
  @TurboStream({ invalid: { view: 'tasks/new' } })
  create(@Body() { title }: TaskDto, @Res({ passthrough: true }) response: Response): TurboBuilder {
    this.tasks.add(title);
    flash(response, `Added “${title}”.`);
    return turbo.redirect('/tasks');
  }

  @Get(':id/edit')
  @Render('tasks/edit')
  edit(@Param('id', ParseIntPipe) id: number): object {
    return { id, values: this.tasks.find(id) };
  }

  @Post(':id')
  @Redirect('/tasks')
  @TurboStream({ invalid: { view: 'tasks/edit', locals: (request) => request.params } })
  update(@Param('id', ParseIntPipe) id: number, @Body() { title }: TaskDto): void {
    this.tasks.rename(this.tasks.find(id), title);
  }
}
