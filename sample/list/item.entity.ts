import { Column, Entity, PrimaryGeneratedColumn } from 'typeorm';

@Entity()
export class Item {
  @PrimaryGeneratedColumn() id!: number;
  @Column() name!: string;
  @Column({ default: false }) done!: boolean;
}
