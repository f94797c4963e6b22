import { expect, test } from 'vitest';
import { RawAnswer } from './raw-answer.js';

function read(...chunks: string[]) {
  const answer = new RawAnswer();
  for (const chunk of chunks) answer.take(Buffer.from(chunk));
  return answer;
}

test('early hints are passed over, and headers found in any case', () => {
  const answer = read(
    'HTTP/1.1 103 Early Hints\r\nLink: </a>\r\n\r\n',
    'HTTP/1.1 201 Created\r\nX-Location: no\r\nLOCATION: /A\r\n\r\nä',
    '\r\n\r\n',
  );
  expect([
    answer.status,
    answer.header('location'),
    answer.header('link'),
    answer.body().toString(),
  ]).toEqual([201, '/A', undefined, 'ä\r\n\r\n']);
});

test('a chunked body is joined, and a short one is noticed', () => {
  const head = 'HTTP/1.1 200 OK\r\n';
  expect(
    read(
      `${head}Transfer-Encoding: chunked\r\n\r\n`,
      '2\r\nab\r\nb',
      '\r\ncdefghijklm\r\n0\r\n\r\n',
    )
      .body()
      .toString(),
  ).toBe('abcdefghijklm');
  expect(read(`${head}Content-Length: 3\r\n\r\nab`).isCutShort).toBe(true);
});
