import { once } from 'node:events';
import { expect, onTestFinished, test, vi } from 'vitest';
import WebSocket from 'ws';
import { createLimits } from '../../server/access/limits.ts';
import { startServer } from '../support/server.ts';
import { CHANNEL, report, setEnvironment, theme } from './support.ts';

test.each([
  ['', '203.0.113.5', '198.51.100.1', '203.0.113.5'],
  ['loopback', '203.0.113.5', '198.51.100.1', '203.0.113.5'],
  ['loopback', '127.0.0.1', undefined, '127.0.0.1'],
  ['loopback', '::ffff:127.0.0.1', '198.51.100.1', '198.51.100.1'],
  ['loopback', '::1', '192.0.2.9, 198.51.100.1', '198.51.100.1'],
  ['loopback,private', '127.0.0.1', '192.0.2.9, 198.51.100.1, 10.1.2.3', '198.51.100.1'],
  ['private', '10.0.0.1', '192.168.1.7', '192.168.1.7'],
  ['10.0.0.0/24', '10.0.0.1', '198.51.100.1:4711', '198.51.100.1'],
  ['10.0.0.1', '10.0.0.1', '[2001:db8:1:2:3::4]:443', '2001:db8:1:2::/64'],
  ['10.0.0.1', '10.0.0.1', '192.0.2.9, unknown', '10.0.0.1'],
  ['', '2001:DB8:0:0:ffff::1', undefined, '2001:db8:0:0::/64'],
  ['', 'fe80::1%eth0', undefined, 'fe80:0:0:0::/64'],
  ['', '::ffff:203.0.113.5', undefined, '203.0.113.5'],
  ['loopback', undefined, '198.51.100.1', ''],
])('trusting "%s", a request from %s for %s counts as %s', (trustProxy, remoteAddress, forwarded, expected) => {
  const request = { socket: { remoteAddress }, headers: { 'x-forwarded-for': forwarded } };
  expect(createLimits({ trustProxy }).addressOf(request)).toBe(expected);
});

test("a proxy's one connection carries many visitors", () => {
  const { addressOf } = createLimits({ trustProxy: 'loopback' });
  const socket = { remoteAddress: '127.0.0.1' };
  const seen = ['192.0.2.1', '192.0.2.2', undefined].map((from) =>
    addressOf({ socket, headers: { 'x-forwarded-for': from } }),
  );
  expect(seen).toEqual(['192.0.2.1', '192.0.2.2', '127.0.0.1']);
});

test('an allowance refills with time, and each address has its own', () => {
  vi.useFakeTimers({ toFake: ['performance'] });
  onTestFinished(() => void vi.useRealTimers());
  const { take } = createLimits({ limits: { reports: 2 } });
  expect([1, 2, 3].map(() => take('reports', 'a'))).toEqual([0, 0, 30]);
  expect(take('reports', 'b')).toBe(0);
  vi.advanceTimersByTime(30_000);
  expect([1, 2].map(() => take('reports', 'a'))).toEqual([0, 30]);
});

test('a mistaken setting stops the start', () => {
  expect(() => createLimits({ trustProxy: 'true' })).toThrow(/"true" is not an address/);
  expect(() => createLimits({ trustProxy: '10.0.0.0/33' })).toThrow(/not an address/);
  for (const [text, cause] of [
    ['soket=1', /no limit named "soket"/],
    ['sockets', /whole number/],
    ['sockets=-1', /whole number/],
  ]) {
    setEnvironment('FRESHCOAT_LIMITS', text);
    expect(() => createLimits()).toThrow(cause);
  }
});

test('each thing that anonymous callers reach is limited by address, behind a proxy', async () => {
  const limits = { reports: 2, deltas: 2, failedLogins: 2, requests: 20 };
  const server = await startServer({ trustProxy: 'loopback', limits });
  await server.publishFiles(theme('red'));
  const hash = 'a'.repeat(64);
  const body = JSON.stringify({ format: 1, client: 'c', events: [] });
  for (const [place, [path, allowed, init]] of [
    [`${CHANNEL}/reports`, 2, { method: 'POST', body }],
    [`/v1/deltas/${hash}/${hash}`, 2],
    ['/v1/tokens', 2],
    [`/v1/blobs/${hash}`, 20],
    [`${CHANNEL}/theme.css`, 20],
  ].entries()) {
    const send = async (from) => {
      const response = await fetch(server.url + path, { ...init, headers: { 'x-forwarded-for': from } });
      await response.arrayBuffer();
      return response;
    };
    // The left entry is the caller's own invention, and the hosts of one /64 are one caller.
    const from = (turn) => `192.0.2.${turn}, 2001:db8:0:${place}::${turn}`;
    for (let turn = 0; turn < allowed; turn++) expect((await send(from(turn))).status, path).not.toBe(429);
    const refused = await send(from(99));
    expect(refused.status, path).toBe(429);
    expect(Number(refused.headers.get('retry-after'))).toBeGreaterThan(0);
    expect((await send(`198.51.100.${place}`)).status, path).not.toBe(429);
  }
  const start = { type: 'start', release: 'r1' };
  expect((await report(server, 'c', '203.0.113.1', ...Array(51).fill(start))).status).toBe(400);
  expect((await report(server, 'c', '203.0.113.1', { ...start, padding: 'x'.repeat(20_000) })).status).toBe(413);
});

test('an address holds only so many sockets, and a closed one makes room', async () => {
  const server = await startServer({ limits: { sockets: 1 } });
  const open = async () => {
    const socket = new WebSocket(`${server.url}${CHANNEL}/socket`);
    return once(socket, 'open').then(
      () => socket,
      ({ message }) => message,
    );
  };
  const first = await open();
  expect(await open()).toMatch(/429/);
  first.close();
  await expect.poll(open).toBeInstanceOf(WebSocket);
});
