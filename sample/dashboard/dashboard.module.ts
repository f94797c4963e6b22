import { type MiddlewareConsumer, Module, type NestModule } from '@nestjs/common';
import { AccountsModule } from '../accounts/accounts.module.js';
import { SignedIn } from '../accounts/current-user.js';
import { DashboardController } from './dashboard.controller.js';

@Module({ imports: [AccountsModule], controllers: [DashboardController] })
export class DashboardModule implements NestModule {
  configure(consumer: MiddlewareConsumer): void {
    consumer.apply(SignedIn).forRoutes(DashboardController);
  }
}
