import {
  Column,
  CreateDateColumn,
  Entity,
  Index,
  ManyToOne,
  PrimaryGeneratedColumn,
  VersionColumn,
} from 'typeorm';
import { User } from '../accounts/user.entity.js';

export const STATUSES = ['open', 'waiting', 'closed'];
export const PRIORITIES = ['low', 'normal', 'urgent'];

@Entity()
export class Ticket {
  @PrimaryGeneratedColumn() id!: number;
  @Index() @Column() organisationId!: number;
  @Column() title!: string;
  @Column('enum', { enum: STATUSES, default: 'open' }) status!: string;
  @Column('enum', { enum: PRIORITIES, default: 'normal' }) priority!: string;
  @Column('timestamptz', { nullable: true }) dueAt!: Date | null;
  @Column('jsonb', { default: [] }) checklist!: { id: string; text: string; done: boolean }[];
  @Column() requesterId!: number;
  @ManyToOne(() => User) requester!: User;
  @Column('int', { nullable: true }) assigneeId!: number | null;
  @ManyToOne(() => User) assignee!: User | null;
  /** Its place in its column of the board. */
  @Column({ default: 0 }) position!: number;
  @VersionColumn({ default: 1 }) version!: number;
}

@Entity()
export class Comment {
  @PrimaryGeneratedColumn() id!: number;
  @Index() @Column() ticketId!: number;
  @ManyToOne(() => Ticket, { onDelete: 'CASCADE' }) ticket!: Ticket;
  @ManyToOne(() => User) author!: User;
  /** Sanitised. */
  @Column() html!: string;
  /** Only agents see it. */
  @Column() isInternal!: boolean;
  @CreateDateColumn({ type: 'timestamptz' }) createdAt!: Date;
}

@Entity()
export class Attachment {
  @PrimaryGeneratedColumn() id!: number;
  @Index() @Column() ticketId!: number;
  @ManyToOne(() => Ticket, { onDelete: 'CASCADE' }) ticket!: Ticket;
  @Column() name!: string;
  @Column('bytea', { select: false }) content!: Buffer;
}
