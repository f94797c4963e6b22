import { expect, test } from 'vitest';
import { shownByOf } from './model.js';

test('a text that may be a secret never stands for its record', () => {
  expect(shownByOf(['keyMaterial', 'passwordHash', 'email'])).toBe('email');
  expect(shownByOf(['apiKeyValue'])).toBe('id');
});
