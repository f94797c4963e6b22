import { isUtf8 } from 'node:buffer';
import type { IncomingMessage } from 'node:http';
import { Refusal } from '../access/refusal.js';
import type { Reply } from './reply.js';

const BINARY = /^(image(?!\/svg)|audio|video|font)\/|^application\/(octet-stream|pdf|zip|gzip)/i;
const JSON_TYPE = /^[^;]*[/+]json\s*(;|$)/i;

/** Reads a route's HTTP answer into what an envelope can carry. */
export async function readAnswer(response: IncomingMessage, maxBytes: number): Promise<Reply> {
  const { 'content-type': type, 'content-encoding': encoding, location } = response.headers;
  if (/^text\/event-stream/i.test(type ?? '')) {
    throw new Refusal(
      502,
      'The route answers with an event stream, which never ends. Subscribe instead.',
    );
  }
  const chunks: Buffer[] = [];
  let bytes = 0;
  for await (const chunk of response as AsyncIterable<Buffer>) {
    if ((bytes += chunk.length) > maxBytes) {
      throw new Refusal(
        502,
        `The route's answer is larger than limits.responseBytes (${maxBytes}).`,
      );
    }
    chunks.push(chunk);
  }
  const reply = { status: response.statusCode!, headers: { 'content-type': type, location } };
  if (bytes === 0) return reply;

  const body = Buffer.concat(chunks);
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
