import { Broadcasts } from 'nestjs-hotwire/typeorm';
import { Column, Entity, PrimaryGeneratedColumn } from 'typeorm';

@Entity()
@Broadcasts<Message>({
  to: ({ room }) => ['room', room],
  view: 'chat/_message',
  target: 'messages',
})
export class Message {
  @PrimaryGeneratedColumn() id!: number;
  @Column() room!: string;
  @Column() author!: string;
  @Column() text!: string;
}
