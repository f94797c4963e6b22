import { BroadcastsRefreshes } from 'nestjs-hotwire/typeorm';
import { Column, Entity, PrimaryGeneratedColumn } from 'typeorm';

export const STAGES = ['To do', 'Doing', 'Done'];

@Entity()
@BroadcastsRefreshes('board')
export class Task {
  @PrimaryGeneratedColumn() id!: number;
  @Column() title!: string;
  @Column({ default: 0 }) stage!: number;
}
