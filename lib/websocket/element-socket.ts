import type { Request } from 'express';
import type { WebSocket } from 'ws';
import { Denial } from '../access/access-policy.js';
import type { Credentials } from '../access/credentials.js';
import { passes } from '../access/refusal.js';
import type { TurboSettings } from '../config/settings.js';
import type { Admission, Admitted, Verdicts } from '../delivery/admission.js';
import type { PageConnection } from '../delivery/page-connection.js';
import { PATIENCE } from '../delivery/patience.js';
import { type ClientMessage, PROTOCOLS } from '../delivery/protocol.js';
import { Rate } from '../delivery/rate.js';
import type { Turnstile } from '../delivery/turnstile.js';
import { errorReply } from '../envelopes/reply.js';
import type { Visitor } from '../express/visitor.js';
import { isRecord } from '../streams/values.js';

/** What all of the browser element's sockets work with. */
export interface ElementServices {
  readonly limits: TurboSettings['limits'];
  readonly admission: Admission;
  readonly credentials: Credentials;
  readonly turnstile: Turnstile;
}

/** Beyond any `streamsPerConnection` that makes sense; only bounds the work of refusing. */
const MAX_EXCESS_STREAMS = 1000;
/** Lists of one socket that the app may be deciding on at once. A page has one for each visit. */
const MAX_UNDECIDED = 16;
const EXPECTED = 'Expected {"streams":[{"token":"…","cursor":"…"}]}';

/** Reads the browser element's messages, each of which lists all the streams that its page wants. */
export class ElementSocket {
  private latest: ClientMessage | undefined = undefined;
  /** Set once the app's middleware and global guards have let it by. */
  private fingerprint: string | undefined = undefined;
  private rate: Rate | undefined = undefined;
  private undecided = 0;

  constructor(
    private readonly client: WebSocket,
    private readonly connection: PageConnection<Buffer>,
    private readonly visitor: Visitor,
    private readonly services: ElementServices,
  ) {}

  receive(data: Buffer): void {
    const { limits, admission } = this.services;
    if (this.latest) {
      if (this.isFirstVersion) return;
      this.rate ??= new Rate(limits.messagesPerSecond);
      if (!this.rate.take() || this.undecided >= MAX_UNDECIDED)
        return this.client.close(1008, 'Too many changes of streams');
    }
    const list = parseList(data, limits.streamsPerConnection + MAX_EXCESS_STREAMS);
    if (!list) return this.client.close(1008, EXPECTED);
    this.latest = list;
    const known = list.streams.map(
      ({ token, kept }, index) =>
        (index < limits.streamsPerConnection ? this.connection.grantOf(kept) : undefined) ??
        admission.judgeAlone({ token }, index),
    );
    if (this.fingerprint !== undefined && known.every(Boolean))
      this.welcomer(list)({ verdicts: known });
    else void this.ask(list, known);
  }

  private get isFirstVersion(): boolean {
    return this.client.protocol === PROTOCOLS.v1;
  }

  private async ask(list: ClientMessage, known: Verdicts): Promise<void> {
    const { admission, credentials, turnstile } = this.services;
    const welcome = this.welcomer(list);
    const claims = list.streams.map(({ token }) => ({ token }));
    const impatience = {
      patience: PATIENCE[this.isFirstVersion ? 'v1' : 'v2'],
      onProgress: welcome,
    };
    const judge = (request: Request): Promise<Admitted> => {
      this.fingerprint ??= this.isFirstVersion ? '' : credentials.fingerprint(request);
      return admission.admit(request, claims, { known, impatience });
    };
    this.undecided++;
    try {
      await turnstile.enter();
      if (!this.connection.closed) welcome(await this.visitor.pass(judge));
    } catch (error) {
      // What may pass is left to the element to try again.
      if (passes(errorReply(error).status)) return this.connection.close('failed');
      this.fingerprint = undefined;
      // The refusal is of the visitor, so it holds for a later list too.
      const latest = this.latest!;
      const verdicts = latest.streams.map(() => new Denial('denied', 'Refused.'));
      this.welcomer(latest)({ verdicts });
    } finally {
      this.undecided--;
    }
  }

  /** Answers a list, once or as its verdicts come, unless the page has sent another since. */
  private welcomer(list: ClientMessage): (admitted: Admitted) => void {
    const cursors = list.streams.map(({ cursor }) => cursor);
    let isFirst = true;
    return ({ user, verdicts }) => {
      if (list !== this.latest) return;
      const greeting = this.isFirstVersion ? undefined : { id: list.id, visitor: this.fingerprint };
      this.connection.identify(user);
      if (isFirst) this.connection.listen(verdicts, cursors, greeting);
      else this.connection.listenToMore(verdicts, cursors, greeting);
      isFirst = false;
    };
  }
}

function parseList(data: Buffer, maxLength: number): ClientMessage | undefined {
  try {
    const { id, streams } = JSON.parse(data.toString()) as ClientMessage;
    const valid =
      streams.length <= maxLength &&
      streams.every(
        (s) => isRecord(s) && typeof s.token === 'string' && typeof s.cursor === 'string',
      );
    return valid ? { id: typeof id === 'number' ? id : 0, streams } : undefined;
  } catch {
    return undefined;
  }
}
