import { isUtf8 } from 'node:buffer';
import { Refusal } from '../access/refusal.js';
import type { RawAnswer } from '../express/raw-answer.js';
import type { Reply } from './reply.js';

const BINARY = /^(image(?!\/svg)|audio|video|font)\/|^application\/(octet-stream|pdf|zip|gzip)/i;
const JSON_TYPE = /^[^;]*[/+]json\s*(;|$)/i;

/** Refuses an answer that no envelope could carry, as soon as that shows. */
export function checkAnswer(answer: RawAnswer, maxBytes: number): void {
  if (/^text\/event-stream/i.test(answer.header('content-type') ?? ''))
    throw new Refusal(
      502,
      'The route answers with an event stream, which never ends. Subscribe instead.',
    );
  if (answer.bytes > maxBytes)
    throw new Refusal(502, `The route's answer is larger than limits.responseBytes (${maxBytes}).`);
}

/** Makes of a route's HTTP answer what an envelope carries. */
export function replyOf(answer: RawAnswer): Reply {
  const [type, encoding] = [answer.header('content-type'), answer.header('content-encoding')];
  const headers = { 'content-type': type, location: answer.header('location') };
  const reply = { status: answer.status, headers };
  const body = answer.body();
  if (body.length === 0) return reply;

  if (BINARY.test(type ?? '') || (encoding ?? 'identity') !== 'identity' || !isUtf8(body)) {
    throw new Refusal(502, "The route's answer is not UTF-8 text. Fetch it over HTTP.");
  }
  const text = body.toString();
  return {
    ...reply,
    json: JSON_TYPE.test(type ?? '') && isJson(text) ? text : JSON.stringify(text),
  };
}

function isJson(text: string): boolean {
  try {
    JSON.parse(text);
    return true;
  } catch {
    return false;
  }
}
