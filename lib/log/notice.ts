import { isText } from '../config/checks.js';
import { isRecord } from '../streams/values.js';
import type { BrokerMessage } from './broker.js';

/**
 * What instances tell each other about state that lasts only while its owner lives. It travels as an
 * event with an empty name, which nobody can subscribe to and which every release passes over.
 */
export interface Notice {
  /** What kind of state it is. */
  readonly topic: string;
  readonly owner: string;
  /** Someone lacks this owner's state, and asks for it. Such a notice has nothing else. */
  readonly ask?: true;
  /** The number of the owner's last change. */
  readonly n?: number;
  /** When it was sent, by the owner's clock. */
  readonly at?: number;
  /** For how many milliseconds the state holds without another notice. */
  readonly ttl?: number;
  readonly whole?: unknown;
  readonly change?: unknown;
}

export function noticeMessage(notice: Notice): BrokerMessage {
  return { kind: 'event', name: '', json: JSON.stringify(notice) };
}

export function parseNotice(json = ''): Notice | undefined {
  try {
    const notice: unknown = JSON.parse(json);
    return isRecord(notice) && isText(notice.topic) && isText(notice.owner)
      ? (notice as unknown as Notice)
      : undefined;
  } catch {
    return undefined;
  }
}
