import { Column, Entity, PrimaryGeneratedColumn } from 'typeorm';

/** The progress of one file. Writing it to the database is all that it takes to show it. */
@Entity()
export class Import {
  @PrimaryGeneratedColumn() id!: number;
  @Column() organisationId!: number;
  @Column() fileName!: string;
  @Column() total!: number;
  @Column({ default: 0 }) done!: number;
  @Column('jsonb', { default: [] }) refusals!: string[];
  /** The headings of the columns that a ticket has no use for. */
  @Column('jsonb', { default: [] }) unread!: string[];
}
