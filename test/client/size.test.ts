import { gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { built } from './pages.ts';

// The target is 14 KB, and docs/performance.md shows where the rest goes. This ceiling keeps the gap from growing.
test('the runtime is one file of at most 22.5 KB, minified and gzipped', () => {
  expect(built('client.js')).not.toMatch(/\bfrom\s*["'`]\.|\bimport\s*["'`]/);
  expect(gzipSync(built('client.js'), { level: 9 }).length).toBeLessThanOrEqual(22_500);
});

test('the boot script is at most 600 B, even before gzip', () => {
  expect(built('boot.js').length).toBeLessThanOrEqual(600);
});
