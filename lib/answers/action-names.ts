type BuiltIn =
  | 'append'
  | 'prepend'
  | 'before'
  | 'after'
  | 'replace'
  | 'update'
  | 'remove'
  | 'refresh'
  | 'redirect';

/** A word with one letter dropped, doubled or changed, or with two swapped. */
type Slips<
  Word extends string,
  Before extends string = '',
> = Word extends `${infer Letter}${infer Rest}`
  ? | `${Before}${'' | `${Letter}${Letter}` | Alphabet}${Rest}`
    | (Rest extends `${infer Next}${infer Tail}` ? `${Before}${Next}${Letter}${Tail}` : never)
    | Slips<Rest, `${Before}${Letter}`>
  : never;

type Letters<Text extends string> = Text extends `${infer Letter}${infer Rest}`
  ? Letter | Letters<Rest>
  : never;
type Alphabet = Letters<'abcdefghijklmnopqrstuvwxyz'>;

/** One slip from a built-in action, and yet words that an app may have chosen. */
type RealWords = 'alter' | 'remote';

type Meant<Name extends string, Candidate extends string = BuiltIn> = Candidate extends unknown
  ? Lowercase<Name> extends Slips<Candidate>
    ? Candidate
    : never
  : never;

/** Any name may be a custom action. One that is nearly a built-in action has to be that action. */
export type SpellChecked<Name extends string> = Name extends BuiltIn | RealWords
  ? unknown
  : [Meant<Name>] extends [never]
    ? unknown
    : { didYouMean: Meant<Name> };
