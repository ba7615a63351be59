import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { tempFolder, writeFiles } from '../support/folders.ts';
import { startServer } from '../support/server.ts';
import { auditOf, CHANNEL, cli, envelopeOf, offersOf, skipDays, theme, withToken } from './support.ts';

const bearer = ({ token }) => ({ authorization: `Bearer ${token}` });

async function routesOf(server) {
  const { paths } = (await server.call('GET', '/openapi.json')).body;
  return Object.entries(paths).flatMap(([template, methods]) =>
    Object.entries(methods).map(([method, { description }]) => ({
      method: method.toUpperCase(),
      template,
      path: template.replace('{app}', 'default').replace('{channel}', 'production').replace(/{\w+}/g, 'x'),
      role: /the role (\w+)/.exec(description)?.[1],
    })),
  );
}

test('every route of the table refuses a missing, wrong, expired, revoked or out-of-scope token', async () => {
  const server = await startServer({ limits: { failedLogins: 0 } });
  await server.publishFiles(theme('red'));
  const expired = await withToken(server, 'expired', '--role', 'admin', '--days', '1');
  const revoked = await withToken(server, 'revoked', '--role', 'admin');
  expect((await cli(revoked, 'tokens', 'revoke', 'revoked')).code).toBe(0);
  const viewer = await withToken(server, 'viewer', '--role', 'viewer');
  const publisher = await withToken(server, 'publisher');
  const otherApp = await withToken(server, 'other app', '--role', 'admin', '--app', 'shop');
  const otherChannel = await withToken(server, 'other channel', '--role', 'admin', '--channel', 'staging');
  expect((await cli(expired, 'tokens')).code).toBe(0);
  skipDays(2);

  const routes = await routesOf(server);
  const writes = routes.filter(({ method }) => method !== 'GET');
  expect(writes.length).toBeGreaterThan(15);
  expect(writes.filter(({ role }) => !role).map(({ path }) => path)).toEqual([`${CHANNEL}/reports`]);
  // A viewer may write only to a preview channel, which no visitor follows.
  const forViewers = writes.filter(({ role }) => role === 'viewer').map(({ template }) => template);
  expect(new Set(forViewers)).toEqual(new Set(['/v1/apps/{app}/previews/{preview}']));

  const state = async () => [await envelopeOf(server), (await server.call('GET', '/v1/audit')).body];
  const before = await state();
  for (const { method, path, template, role } of routes.filter(({ role }) => role)) {
    const forbidden = [
      role !== 'viewer' && viewer,
      role === 'admin' && publisher,
      (role === 'admin' || template.includes('{app}')) && otherApp,
      (role === 'admin' || template.includes('{channel}')) && otherChannel,
    ].filter(Boolean);
    const attempts = [
      ...[{}, ...[{ token: 'fc_wrong' }, expired, revoked].map(bearer)].map((headers) => [401, headers]),
      ...forbidden.map((holder) => [403, bearer(holder)]),
    ];
    for (const [expected, headers] of attempts) {
      const { status } = await server.call(method, path, method === 'GET' ? undefined : {}, headers);
      expect(status, `${method} ${path}`).toBe(expected);
    }
  }
  expect(await state()).toEqual(before);
});

test('a token is shown once, stored hashed, and named in the audit log', async () => {
  const server = await startServer();
  const { out, err } = await cli(server, 'tokens', 'create', 'Zoë', '--app', 'default,shop', '--channel', 'staging');
  expect(err).toMatch(/apps: default,shop; channels: staging/);
  const zoe = { url: server.url, token: out.trim() };
  const source = await tempFolder(theme('red'));
  expect((await cli(zoe, 'publish', source)).err).toMatch(/limited to the channel staging/);
  expect((await cli(zoe, 'publish', source, '--channel', 'staging')).code).toBe(0);
  await server.publishFiles(theme('blue'));

  expect((await cli(server, 'audit', '--actor', 'Zoë')).out).toMatch(/Zoë +publish +default\/staging +release=r1/);
  expect((await cli(zoe, 'audit', '--json')).data.entries.map(({ actor }) => actor)).toEqual(['Zoë']);
  expect((await cli(zoe, 'diff', 'r1', 'r2', '--json')).data.error.code).toBe('forbidden');
  const shown = (await cli(server, 'tokens', '--json')).out + (await cli(server, 'audit', '--json')).out;
  expect(shown).not.toContain(zoe.token);

  for (const name of ['Zoë', 'guard', 'Admin', 'a\nb'])
    expect((await cli(server, 'tokens', 'create', name)).code).toBe(1);
  for (const flags of [
    ['--kind', 'strng'],
    ['--role', 'root'],
    ['--app', ''],
  ]) {
    expect((await cli(server, 'tokens', 'create', 'x', ...flags)).code).toBe(2);
  }
  expect((await cli(server, 'tokens', 'revok', 'Zoë')).err).toMatch(/Did you mean revoke/);
  await cli(server, 'tokens', 'revoke', 'Zoë');
  expect((await auditOf(server, 'tokens')).map(({ action }) => action)).toEqual(['tokens.revoke', 'tokens.create']);
  await server.stop();
  expect((await readFile(join(server.dataDir, 'freshcoat.db'))).includes(zoe.token)).toBe(false);
});

async function withTranslator() {
  const server = await startServer();
  const base = { ...theme('red'), 'strings/en.json': { hello: 'Hello' } };
  await server.publishFiles(base);
  const translator = await withToken(server, 'translator', '--kind', 'strings');
  const publish = async (files, ...flags) =>
    cli(translator, 'publish', await tempFolder({ ...base, ...files }), ...flags);
  return { server, translator, publish };
}

test("a translator's token changes strings, and nothing else of a release", async () => {
  const { server, publish } = await withTranslator();
  const ru = { 'strings/ru.json': { hello: 'Привет' } };
  for (const [files, cause] of [
    [theme('blue'), 'themes'],
    [{ 'themes/main.json': null }, 'themes'],
    [{ 'styles/shop.css': 'a { color: red }' }, 'styles'],
    [{ 'freshcoat.json': { policy: [{ apply: 'manual' }] } }, 'policy'],
    [{ 'freshcoat.json': { requires: { minDeviceMemoryGb: 64 } } }, 'requires'],
    [{ 'freshcoat.json': { critical: ['theme/main'] } }, 'critical'],
    [{ 'freshcoat.json': { defaultLocale: 'ru' } }, 'defaultLocale'],
    [{ 'freshcoat.json': { routes: { home: { resources: ['theme/main'] } } } }, 'routes'],
  ]) {
    expect((await publish({ ...ru, ...files })).err).toMatch(new RegExp(`may change only strings.*${cause}`));
  }
  expect(await offersOf(server)).toEqual(['r1']);
  expect((await publish(ru)).code).toBe(0);
  expect(await offersOf(server)).toEqual(['r2']);
  expect((await publish(ru, '--channel', 'fresh')).err).toMatch(/may change only strings/);
  const onlyStrings = await publish({ 'themes/main.json': null }, '--channel', 'fresh');
  expect(onlyStrings.code).toBe(0);
});

test('nor can it change more by a rollback, a promotion or a rollout', async () => {
  const { server, translator, publish } = await withTranslator();
  const refused = async (attempt) => expect((await attempt).err).toMatch(/may change only strings/);
  const allowed = async (attempt) => expect(await attempt).toMatchObject({ code: 0 });
  const hi = { 'strings/en.json': { hello: 'Hi' } };

  await allowed(publish(hi, '--rollout', '10'));
  await allowed(cli(translator, 'rollout', '50'));
  await allowed(cli(translator, 'rollout', 'finish'));
  await allowed(cli(translator, 'rollback'));

  await server.publishFiles(theme('blue'), { channel: 'staging' });
  await refused(cli(translator, 'promote', 'staging'));
  await refused(cli(translator, 'promote', 'staging', '--rollout', '1'));
  await refused(cli(translator, 'rollback', 'r3'));

  await cli(server, 'promote', 'staging', '--rollout', '10');
  for (const step of ['20', 'finish', 'halt']) await refused(cli(translator, 'rollout', step));
  await refused(cli(translator, 'rollback'));
  await refused(publish(hi));
  await refused(publish({ ...hi, ...theme('blue') }));
  await refused(publish({ ...hi, ...theme('blue') }, '--rollout', '90'));
  expect(await offersOf(server)).toEqual(['r3@10', 'r1']);

  await cli(server, 'rollout', 'finish');
  await refused(cli(translator, 'rollback'));
});

test('it can publish beside the fallbacks of a release with requirements', async () => {
  const { server, translator } = await withTranslator();
  await server.publishFiles({ ...theme('blue'), 'freshcoat.json': { requires: { appVersion: '>=2' } } });
  await writeFiles(server.sourceDir, { 'strings/en.json': { hello: 'Hi' } });
  expect((await cli(translator, 'publish', server.sourceDir, '--rollout', '5')).code).toBe(0);
  expect((await cli(translator, 'rollout', 'finish')).code).toBe(0);
  expect(await offersOf(server)).toEqual(['r3', 'r1']);
});
