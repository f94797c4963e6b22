import { Transform, Type } from 'class-transformer';
import {
  IsBoolean,
  IsDate,
  IsIn,
  IsInt,
  IsOptional,
  IsString,
  Length,
  Matches,
  Max,
  Min,
  NotContains,
  ValidateNested,
} from 'class-validator';
import sanitize from 'sanitize-html';
import { Trimmed } from '../trimmed.js';
import { PRIORITIES, STATUSES } from './ticket.entity.js';

export const MAX_ID = 2 ** 31 - 1;
export const HISTORY_STEP = 5;

/** Trix writes struck text as `<del>`. */
const RICH_TEXT = { allowedTags: [...sanitize.defaults.allowedTags, 'del'] };

export class Filter {
  @IsString() @NotContains('\0') q = '';
  @IsIn(['', ...STATUSES]) status = '';
  @IsIn(['newest', 'priority', 'title']) sort: 'newest' | 'priority' | 'title' = 'newest';
  @Type(() => Number) @IsInt() @Min(1) @Max(MAX_ID) page = 1;
}

export class TicketParams {
  @Type(() => Number) @IsInt() @Min(1) @Max(MAX_ID) id!: number;
}

export class History {
  /** How many of the latest comments to show. */
  @Type(() => Number) @IsInt() @Min(1) @Max(MAX_ID - 1) limit = HISTORY_STEP;
}

export class NewTicket {
  @Trimmed()
  @Length(3, 120, { message: 'Give a title of 3 to 120 characters.' })
  @NotContains('\0')
  title!: string;
  @IsIn(PRIORITIES, { message: `The priority must be ${PRIORITIES.join(', ')} or empty.` })
  priority!: string;
}

class Step {
  @IsString() id!: string;
  @Trimmed()
  @Length(1, 200, { message: 'Say what is to be done.' })
  @NotContains('\0')
  text!: string;
  @IsBoolean() done!: boolean;
}

export class TicketChanges extends NewTicket {
  @IsIn(STATUSES) status!: string;
  @IsOptional() @Type(() => Number) @IsInt() assigneeId!: number | null;
  @IsOptional() @Type(() => Date) @IsDate() dueAt!: Date | null;
  @Type(() => Step) @ValidateNested({ each: true }) checklist: Step[] = [];
  @Type(() => Number) @IsInt() @Max(MAX_ID) version!: number;
}

export class NewComment {
  @Transform(({ value }) => sanitize(String(value ?? '').replaceAll('\0', ''), RICH_TEXT))
  @Matches(/(^|>)[^<]*[^<>\s]/, { message: 'Write a comment first.' })
  html!: string;

  @IsBoolean() isInternal: boolean = false;
}

export class Selection {
  @Type(() => Number) @IsInt({ each: true }) @Max(MAX_ID, { each: true }) ids: number[] = [];
}
