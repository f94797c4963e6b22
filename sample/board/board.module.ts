import { type MiddlewareConsumer, Module, type NestModule } from '@nestjs/common';
import { AccountsModule } from '../accounts/accounts.module.js';
import { SignedIn } from '../accounts/current-user.js';
import { BoardController } from './board.controller.js';
import { BoardService } from './board.service.js';

@Module({ imports: [AccountsModule], controllers: [BoardController], providers: [BoardService] })
export class BoardModule implements NestModule {
  configure(consumer: MiddlewareConsumer): void {
    consumer.apply(SignedIn).forRoutes(BoardController);
  }
}
