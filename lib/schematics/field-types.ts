/** What a type of field is in each generated file. */
export interface FieldType {
  /** Its TypeScript type. */
  readonly type: string;
  /** The DTO's decorators. The last is checked first, and `LABEL` stands for the field's label. */
  readonly rules: readonly string[];
  /** What a field that may be left out is then. */
  readonly initial?: string;
  /** The `type` of its `@Column`, and any other options. */
  readonly column: string;
  /** The same on Postgres, where that differs. */
  readonly postgresColumn?: string;
  /** Its type in a Prisma model, and the attribute that it has there on Postgres. */
  readonly prisma: readonly [type: string, native?: string];
  /** Drizzle's function for its column, and the options of that. */
  readonly drizzle: readonly [builder: string, options?: string];
  /** The form builder's method. */
  readonly control: string;
  readonly attributes?: string;
  /** A valid value, as code. */
  readonly example: string;
}

const TO_NUMBER = 'Transform(toNumber)';
// Postgres refuses that character.
const NO_NUL = String.raw`NotContains('\0', { message: 'LABEL must not contain a NUL character' })`;
const IS_TEXT = "IsString({ message: 'LABEL must be text' })";
export const NOT_BLANK = String.raw`Matches(/\S/, { message: 'LABEL should not be empty' })`;

export const FIELD_TYPES: Record<string, FieldType> = {
  string: {
    type: 'string',
    rules: [
      // `MaxLength` leaves out some characters of an emoji that the database counts.
      "Matches(/^.{0,255}$/su, { message: 'LABEL must be at most 255 characters' })",
      NO_NUL,
      IS_TEXT,
      NOT_BLANK,
    ],
    column: "type: 'varchar'",
    prisma: ['String', '@db.VarChar(255)'],
    drizzle: ['varchar', 'length: 255'],
    control: 'input',
    example: "'Example'",
  },
  text: {
    type: 'string',
    rules: [NO_NUL, IS_TEXT],
    initial: "''",
    column: "type: 'text'",
    prisma: ['String'],
    drizzle: ['text'],
    control: 'textarea',
    example: "'Some text'",
  },
  integer: {
    type: 'number',
    rules: [
      TO_NUMBER,
      "Min(-2147483648, { message: 'LABEL is too small' })",
      "Max(2147483647, { message: 'LABEL is too large' })",
      "IsInt({ message: 'LABEL must be a whole number' })",
    ],
    column: "type: 'int'",
    prisma: ['Int'],
    drizzle: ['integer'],
    control: 'input',
    attributes: "type: 'number'",
    example: '3',
  },
  number: {
    type: 'number',
    rules: [TO_NUMBER, "IsNumber({}, { message: 'LABEL must be a number' })"],
    column: "type: 'double precision'",
    prisma: ['Float'],
    drizzle: ['doublePrecision'],
    control: 'input',
    attributes: "type: 'number', step: 'any'",
    example: '2.5',
  },
  decimal: {
    type: 'string',
    rules: [
      'Transform(toDecimal)',
      String.raw`Matches(/^-?\d{1,10}\.\d\d$/, { message: 'LABEL must be a number with at most 10 digits and 2 decimals' })`,
      NOT_BLANK,
    ],
    column: "type: 'decimal', precision: 12, scale: 2",
    prisma: ['Decimal', '@db.Decimal(12, 2)'],
    drizzle: ['numeric', 'precision: 12, scale: 2'],
    control: 'input',
    attributes: "type: 'number', step: '0.01'",
    example: "'19.99'",
  },
  boolean: {
    type: 'boolean',
    rules: ['IsBoolean()'],
    initial: 'false',
    column: "type: 'boolean'",
    prisma: ['Boolean'],
    drizzle: ['boolean'],
    control: 'checkbox',
    example: 'true',
  },
  date: {
    type: 'string',
    rules: [
      "IsDateString({ strict: true }, { message: 'LABEL must be a date' })",
      String.raw`Matches(/^[1-9]\d{3}-\d\d-\d\d$/, { message: 'LABEL must be a date' })`,
    ],
    column: "type: 'date'",
    prisma: ['DateTime', '@db.Date'],
    drizzle: ['date'],
    control: 'input',
    attributes: "type: 'date'",
    example: "'2030-01-31'",
  },
  datetime: {
    type: 'Date',
    rules: ['Transform(toDate)', "IsDate({ message: 'LABEL must be a date and a time' })"],
    column: 'type: Date',
    postgresColumn: "type: 'timestamptz'",
    prisma: ['DateTime', '@db.Timestamptz(3)'],
    drizzle: ['timestamp', 'withTimezone: true'],
    control: 'input',
    attributes: "type: 'datetime-local'",
    example: "'2030-01-31T09:30:00Z'",
  },
  references: {
    type: 'number',
    rules: [
      TO_NUMBER,
      "Min(1, { message: 'LABEL does not exist' })",
      "Max(2147483647, { message: 'LABEL does not exist' })",
      "IsInt({ message: 'LABEL must be chosen' })",
    ],
    column: "type: 'int'",
    prisma: ['Int'],
    drizzle: ['integer'],
    control: 'select',
    example: '1',
  },
};

export const TYPE_NAMES = Object.keys(FIELD_TYPES).join(', ');
