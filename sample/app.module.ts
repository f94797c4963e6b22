import {
  Controller,
  Get,
  type MiddlewareConsumer,
  Module,
  type NestModule,
  type OnModuleInit,
  Render,
  ValidationPipe,
} from '@nestjs/common';
import { APP_PIPE } from '@nestjs/core';
import { TypeOrmModule } from '@nestjs/typeorm';
import { TurboModule } from 'nestjs-hotwire';
import { RedisBroker } from 'nestjs-hotwire/redis';
import { TurboTypeOrmModule } from 'nestjs-hotwire/typeorm';
import { DataSource } from 'typeorm';
import { BoardController } from './board/board.controller.js';
import { AssistantService } from './chat/assistant.service.js';
import { ChatController } from './chat/chat.controller.js';
import { nameGuests, RoomPresence } from './chat/guests.js';
import { Message } from './chat/message.entity.js';
import { databaseOptions, seed } from './database.js';
import { ElementsController } from './elements/elements.controller.js';
import { Item } from './list/item.entity.js';
import { ListController } from './list/list.controller.js';
import { ListService } from './list/list.service.js';
import { Task } from './tasks/task.entity.js';
import { TasksController } from './tasks/tasks.controller.js';
import { TasksService } from './tasks/tasks.service.js';

@Controller()
class HomeController {
  @Get()
  @Render('home')
  home(): void {}
}

@Module({
  imports: [
    TurboModule.forRootAsync({
      useFactory: () => ({
        views: 'sample/views',
        layout: 'layout',
        forms: { methodOverride: true },
        dev: { reload: true },
        // Everything in the sample is public. A real app has no fallback here.
        secret: process.env.TURBO_SECRET ?? 'only for the sample',
        broker: process.env.REDIS_URL ? new RedisBroker({ url: process.env.REDIS_URL }) : undefined,
        // For the two command-line scripts.
        publicStreams: ['list-changes'],
        websocket: { routes: ['/list'] },
      }),
    }),
    TypeOrmModule.forRootAsync({ useFactory: databaseOptions }),
    TypeOrmModule.forFeature([Item, Message, Task]),
    TurboTypeOrmModule,
  ],
  controllers: [
    HomeController,
    ElementsController,
    ListController,
    ChatController,
    TasksController,
    BoardController,
  ],
  providers: [
    AssistantService,
    RoomPresence,
    ListService,
    TasksService,
    { provide: APP_PIPE, useValue: new ValidationPipe({ whitelist: true }) },
  ],
})
export class AppModule implements NestModule, OnModuleInit {
  constructor(private readonly database: DataSource) {}

  onModuleInit(): Promise<void> {
    return seed(this.database);
  }

  configure(consumer: MiddlewareConsumer): void {
    consumer.apply(nameGuests).forRoutes(ChatController);
  }
}
