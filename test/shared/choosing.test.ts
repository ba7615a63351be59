import fc from 'fast-check';
import { expect, test } from 'vitest';
import { decodeFrame, encodeFrame } from '../../shared/frame.ts';
import { chooseOffer, cohortOf, inRange } from '../../shared/offers.ts';
import { plainName } from '../../shared/release.ts';
import { rankVariants } from '../../shared/variants.ts';

test.each([
  ['2.1.0', '>=2.1 <4', true],
  ['2.0.9', '>=2.1 <4', false],
  ['4.0.0', '>=2.1 <4', false],
  ['2.10.0', '>= 2.9', true],
  ['v1.9.3', '^1.2', true],
  ['2.0.0', '^1.2', false],
  ['1.1.0', '^1.2', false],
  ['0.3.0', '^0.2.1', false],
  ['0.2.5', '^0.2.1', true],
  ['3.1.9', '~3.1.4', true],
  ['3.2.0', '~3.1.4', false],
  ['2.7.1', '2.x', true],
  ['3.0.0', '2.x', false],
  ['3.0.0', '^1 || ^3', true],
  ['1.2.5', '>1.2', false],
  ['1.2.5', '<=1.2', true],
  ['1.2.3-beta.1', '1.2.3', true],
  ['9.9.9', '*', true],
])('version %s in range %s is %s', (version, range, expected) => {
  expect(inRange(version, range)).toBe(expected);
});

test('rollout shares are right over 100,000 ids, and unrelated between rollouts', () => {
  const ids = Array.from({ length: 100_000 }, (_, n) => `client-${n}`);
  const reached = (percent, salt, among = ids) => among.filter((id) => cohortOf(id, salt) < percent);
  for (const percent of [0.5, 1, 10, 50])
    expect(Math.abs(reached(percent, 'a').length / 1000 - percent)).toBeLessThan(0.4);
  expect([reached(0, 'a').length, reached(100, 'a').length]).toEqual([0, 100_000]);
  expect(reached(10, 'b', reached(10, 'a')).length / 1000).toBeCloseTo(1, 0);
});

test('a page takes the newest offer that it qualifies for, and learns why it passed the others', () => {
  const offers = [
    { id: 'r5', rollout: { percent: 0, salt: 's' } },
    { id: 'r4', requires: { appVersion: '>=2' } },
    { id: 'r3', requires: { features: ['WebAssembly', 'navigator.gpu'] } },
    { id: 'r2', requires: { minDeviceMemoryGb: 4 } },
    { id: 'r1' },
  ];
  const device = { appVersion: '1.4.0', memoryGb: 2, supports: (feature) => feature === 'WebAssembly' };
  expect(chooseOffer(offers, device, 'me')).toEqual({
    offer: { id: 'r1' },
    skipped: [
      { id: 'r4', reason: 'app-version', detail: '>=2' },
      { id: 'r3', reason: 'feature', detail: 'navigator.gpu' },
      { id: 'r2', reason: 'device-memory', detail: '4' },
    ],
  });
  expect(chooseOffer(offers, { ...device, memoryGb: undefined }, 'me').offer.id).toBe('r2');
});

test('variants rank by locale, then scheme, device and orientation, then density', () => {
  const page = { locale: 'pt-BR', scheme: 'dark', device: 'phone', orientation: 'portrait', density: 2 };
  const best = [
    { locale: 'pt-BR' },
    { locale: 'pt', scheme: 'dark' },
    { scheme: 'dark' },
    { device: 'phone', orientation: 'portrait' },
    { device: 'phone' },
    { orientation: 'portrait' },
    { density: 2 },
    { density: 3 },
    { density: 1.5 },
    undefined,
    { locale: 'en', scheme: 'dark' },
  ];
  const out = [{ scheme: 'light' }, { locale: 'de' }, { locale: 'pt-BR', device: 'tv' }];
  const variants = [...best, ...out].map((when) => ({ when })).reverse();
  expect(rankVariants(variants, page, 'en').map(({ when }) => when)).toEqual(best);
});

test('a frame survives encoding, whatever its deltas hold', () => {
  const delta = fc.record({ from: fc.string(), to: fc.string(), bytes: fc.uint8Array() }, { noNullPrototype: true });
  fc.assert(
    fc.property(fc.string({ unit: 'binary' }), fc.array(delta), (head, deltas) => {
      expect(decodeFrame(encodeFrame({ type: 'head', head, deltas }))).toEqual({
        format: 1,
        type: 'head',
        head,
        deltas,
      });
    }),
    { seed: 1, numRuns: 100 },
  );
});

test('a name may be written with a prefix that it does not need', () => {
  const written = ['app.string.title', 'translation:title', 'messages:title', 'common:title', 'my.strings:title'];
  expect(written.map(plainName)).toEqual(['title', 'title', 'title', 'common:title', 'my.strings:title']);
});
