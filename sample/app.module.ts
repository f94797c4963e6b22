import { Controller, Get, Module, type OnModuleInit, Render, ValidationPipe } from '@nestjs/common';
import { APP_PIPE } from '@nestjs/core';
import { TypeOrmModule } from '@nestjs/typeorm';
import { TurboModule } from 'nestjs-hotwire';
import { TurboPostgresModule } from 'nestjs-hotwire/postgres';
import { RedisBroker } from 'nestjs-hotwire/redis';
import { TurboTypeOrmModule } from 'nestjs-hotwire/typeorm';
import { DataSource } from 'typeorm';
import { userOf } from './accounts/current-user.js';
import { BoardModule } from './board/board.module.js';
import { ChatModule } from './chat/chat.module.js';
import { DashboardModule } from './dashboard/dashboard.module.js';
import { Database, DatabaseModule } from './database/database.module.js';
import { seed } from './database/seed.js';
import { ImportsModule } from './imports/imports.module.js';
import { ListModule } from './list/list.module.js';
import { TicketsModule } from './tickets/tickets.module.js';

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
        errorPages: 'browser',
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
    DatabaseModule,
    // A real app has migrations in place of `synchronize`.
    TypeOrmModule.forRootAsync({
      inject: [Database],
      useFactory: async ({ url }: Database) => ({
        type: 'postgres',
        url: await url,
        autoLoadEntities: true,
        synchronize: true,
      }),
    }),
    // For the help desk's `@TurboLive`.
    TurboPostgresModule.forRootAsync({
      inject: [Database],
      useFactory: async ({ url }: Database) => ({
        url: await url,
        install: true,
        // No page shows another organisation's rows, so none follows them.
        scope: (request) => ({ organisationId: userOf(request).organisationId }),
      }),
    }),
    // For the chat's `@Broadcasts`.
    TurboTypeOrmModule,
    TicketsModule,
    BoardModule,
    DashboardModule,
    ImportsModule,
    ChatModule,
    ListModule,
  ],
  controllers: [HomeController],
  providers: [
    { provide: APP_PIPE, useValue: new ValidationPipe({ whitelist: true, transform: true }) },
  ],
})
export class AppModule implements OnModuleInit {
  constructor(private readonly database: DataSource) {}

  onModuleInit(): Promise<void> {
    return seed(this.database);
  }
}
