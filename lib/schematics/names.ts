import pluralize from 'pluralize';
import { recordName } from '../streams/records.js';
import { describe } from '../streams/values.js';
import { capital, inWords } from '../streams/words.js';
import { GeneratorError } from './generator-error.js';

/** The forms of a resource's name. The examples are for `blog-posts`. */
export interface Names {
  /** `blog-posts`: its folder, route, stream and list element. */
  readonly plural: string;
  /** `blog-post` */
  readonly singular: string;
  /** `BlogPosts` */
  readonly Plural: string;
  /** `BlogPost` */
  readonly Singular: string;
  /** `BlogPost`, unless a class cannot have that name. */
  readonly Entity: string;
  /** `blogPost`, unless a variable cannot have that name. */
  readonly one: string;
  /** `blogPosts`, likewise. */
  readonly many: string;
  /** `blog_post`: what `domId` makes of the entity's class. */
  readonly id: string;
  /** The view of one. */
  readonly partial: string;
  /** `blog post` */
  readonly words: string;
  /** `blog posts` */
  readonly pluralWords: string;
}

/** JavaScript's own words, and those that the generated code, EJS or Express has a use for. */
const TAKEN_VARIABLES = new Set(
  `arguments await break case catch class const continue debugger default delete do else enum eval export
  extends false finally for function if implements import in instanceof interface let new null package
  private protected public return static super switch this throw true try typeof undefined var void while
  with yield action app body cache dto errors form id include layout locals method module
  page request res settings streams turbo values view choices differs domId errorMessages
  escapeFn found isSaved keepsVersion lockVersion urlOf listPath name paging query rethrow saved search text title turboCursor turboDialog turboFlash
  turboForm turboFrame turboMeta turboScripts turboStreamFrom where row rows`.split(/\s+/),
);
const TAKEN_CLASSES = new Set(
  `Array Boolean Column Date Entity Error Function Injectable Map Module Number Object Promise Record
  Repository String Test BroadcastsRefreshes ConflictException InjectRepository InvalidFormException
  ListQuery ManyToOne NotFoundException Paging PrimaryGeneratedColumn QueryFailedError Raw Server
  TurboBroadcaster TurboModule TypeOrmModule VersionColumn`.split(/\s+/),
);

export function namesOf(given: unknown): Names {
  if (
    typeof given !== 'string' ||
    given.length > 60 ||
    !/^[a-z][a-z\d]*([-_][a-z\d]+)*$/i.test(given)
  ) {
    throw new GeneratorError(
      `${given ? `${describe(given)} cannot name a resource` : 'The resource needs a name'}. ` +
        'Give one such as "tasks" or "blog-posts": letters, digits and hyphens, a letter first.',
    );
  }
  // The singular of a lone "s" would be empty.
  const words = /(^| )s$/.test(inWords(given))
    ? inWords(given)
    : pluralize.singular(inWords(given));
  const pluralWords = pluralize.plural(words);
  const [Singular, Plural] = [words, pluralWords].map(pascal) as [string, string];
  const [one, many] = [Singular, Plural].map((name) => name[0]!.toLowerCase() + name.slice(1)) as [
    string,
    string,
  ];
  const Entity = TAKEN_CLASSES.has(Singular) ? `${Singular}Item` : Singular;
  const singular = words.replaceAll(' ', '-');
  return {
    plural: pluralWords.replaceAll(' ', '-'),
    singular,
    Plural,
    Singular,
    Entity,
    id: recordName(new { [Entity]: class {} }[Entity]!()),
    partial: singular === 'form' || singular === 'conflict' ? '_item' : `_${singular}`,
    one: TAKEN_VARIABLES.has(one) ? `${one}Item` : one,
    many: TAKEN_VARIABLES.has(many) || many === one ? `${one}List` : many,
    words,
    pluralWords,
  };
}

/** `blog post` gives `BlogPost`. */
function pascal(words: string): string {
  return words.split(' ').map(capital).join('');
}
