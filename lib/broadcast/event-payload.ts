import { StreamElement } from '../streams/stream-element.js';
import { TurboBuilder } from '../streams/turbo-builder.js';
import { describe, messageOf } from '../streams/values.js';

/** An event's payload as JSON. An event may have none. */
export function payloadJson(name: string, payload: unknown): string | undefined {
  if (payload instanceof TurboBuilder || payload instanceof StreamElement) {
    throw new TypeError(
      `broadcast() sends JSON events, which pages ignore. For streams, use to(${describe(name)}).send(…).`,
    );
  }
  try {
    const json = JSON.stringify(payload) as string | undefined;
    if (json === undefined && payload !== undefined) throw new Error(`it is ${describe(payload)}`);
    return json;
  } catch (cause) {
    throw new TypeError(
      `The payload of the event ${describe(name)} cannot be serialised as JSON: ${messageOf(cause)}`,
      { cause },
    );
  }
}
