import {
  Body,
  Controller,
  Get,
  Param,
  ParseIntPipe,
  Patch,
  Post,
  Redirect,
  Render,
  Res,
} from '@nestjs/common';
import { Length } from 'class-validator';
import type { Response } from 'express';
import { setFlash, turbo, type TurboBuilder, TurboStream } from 'nestjs-hotwire';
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
  async index(): Promise<object> {
    return { tasks: await this.tasks.all() };
  }

  @Get('new')
  @Render('tasks/new')
  new(): void {}

  @Post()
  @TurboStream({ invalid: { view: 'tasks/new' } })
  async create(
    @Body() { title }: TaskDto,
    @Res({ passthrough: true }) response: Response,
  ): Promise<TurboBuilder> {
    await this.tasks.save(title);
    setFlash(response, `Added “${title}”.`);
    return turbo.redirect('/tasks');
  }

  @Get(':id/edit')
  @Render('tasks/edit')
  async edit(@Param('id', ParseIntPipe) id: number): Promise<object> {
    return { task: await this.tasks.find(id) };
  }

  @Patch(':id')
  @Redirect('/tasks')
  @TurboStream({ invalid: { view: 'tasks/edit', locals: ({ params }) => ({ task: params }) } })
  update(@Param('id', ParseIntPipe) id: number, @Body() { title }: TaskDto): Promise<void> {
    return this.tasks.save(title, id);
  }
}
