import { Body, Controller, Get, Post, Redirect, Render, UseGuards } from '@nestjs/common';
import { TurboLive } from 'nestjs-hotwire/postgres';
import { AgentsOnly, CurrentUser } from '../accounts/current-user.js';
import { User } from '../accounts/user.entity.js';
import { BoardService, Move } from './board.service.js';

@Controller('board')
@UseGuards(AgentsOnly)
export class BoardController {
  constructor(private readonly board: BoardService) {}

  @Get()
  @Render('board/index')
  @TurboLive()
  async index(@CurrentUser() user: User): Promise<object> {
    return { columns: await this.board.columns(user) };
  }

  @Post('moves')
  @Redirect('/board')
  move(@CurrentUser() user: User, @Body() move: Move): Promise<void> {
    return this.board.move(user, move);
  }
}
