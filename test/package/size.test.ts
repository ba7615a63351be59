import { readFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';

// The client's target is 14 KB, which it misses: docs/performance.md shows why. Its ceiling here keeps it from growing.
test.each([
  ['client', 22_500],
  ['boot', 600],
])('%s.js gzips to at most %i bytes', (name, maxBytes) => {
  const code = readFileSync(new URL(`../../dist/browser/${name}.js`, import.meta.url));
  expect(gzipSync(code, { level: 9 }).length).toBeLessThanOrEqual(maxBytes);
});
