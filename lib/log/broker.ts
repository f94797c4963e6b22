/** What a log entry says. Every field survives JSON. */
export type BrokerMessage =
  | {
      kind: 'html';
      name: string;
      html: string;
      /** This is a refresh that stands for events under this name which were not published. */
      lostEvents?: true;
    }
  | { kind: 'event'; name: string; json?: string; id?: string }
  | { kind: 'disconnect'; user: string };

/**
 * A place in the log. `sequence` rises with every entry. `epoch` names the run of entries that it
 * belongs to, so that a number reused after a loss of data is never taken for the old one.
 */
export interface LogPosition {
  /** Letters, digits, `-` and `_`. */
  readonly epoch: string;
  readonly sequence: number;
}

export interface LogReader {
  /** The entry that follows the last one. An entry with no message only moves the position. */
  append(position: LogPosition, message?: BrokerMessage): void;
  /** Reading starts here: at the first call, and whenever entries before this one were lost. */
  reset(position: LogPosition): void;
}

export type BrokerState = 'up' | 'down';

/** One ordered log, which every instance of the app writes and reads. */
export interface Broker {
  /** Whether other processes use this log. They then need a common `secret`. */
  readonly shared: boolean;
  /** `up` while it has caught up with the log, and hears its own writes. */
  readonly state: BrokerState;
  /** Appends in call order. Resolves when the log has the message. */
  publish(message: BrokerMessage): Promise<void>;
  /** Hands the reader what the log still holds, then each new entry. */
  follow(reader: LogReader): void;
  /** Resolves when the reader has all that the log held at the call. Waits through an outage. */
  catchUp(): Promise<void>;
  /** Has every instance's reader reset, as soon as the log can be written. */
  reportLoss?(): void;
  /** With `hasLosses`, the other instances' readers are to be reset, as after a crash. */
  close(ending?: { readonly hasLosses: boolean }): Promise<void>;
}
