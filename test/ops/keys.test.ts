import { readdir, readFile, rm, stat, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { makeKeyPair } from '../../server/access/key-pairs.ts';
import { changedChain } from '../../server/access/keyring.ts';
import { readRootFile, writeRootFile } from '../../server/access/root-file.ts';
import { unseal } from '../../server/access/sealing.ts';
import { openCore } from '../../server/core.ts';
import { tempFolder } from '../support/folders.ts';
import { startServer } from '../support/server.ts';
import { readJws } from '../support/signing.ts';
import { auditOf, cli, envelopeOf, run, setEnvironment, skipDays, theme, verifier } from './support.ts';

const SECRET = 'a-secret-of-some-length';
const keyOf = ({ head }) => readJws(head)[0].kid;

async function published(options?) {
  const server = await startServer({ logLevel: 'silent', ...options });
  await server.publishFiles(theme('red'));
  return { server, page: verifier(server.trust), dir: await tempFolder() };
}

async function withOfflineRoot() {
  const { server, page, dir } = await published();
  const root = join(dir, 'root.pem');
  expect((await cli(server, 'keys', 'export-root', root, '--remove', '--json')).data.rootOnServer).toBe(false);
  return { server, page, dir, root };
}

async function inCore(server, work) {
  const core = await openCore({ dataDir: server.dataDir });
  return work(core).finally(core.store.close);
}

const storedBytes = async (dataDir) => {
  const files = (await readdir(dataDir)).filter((name) => name.startsWith('freshcoat.db'));
  return Buffer.concat(await Promise.all(files.map((name) => readFile(join(dataDir, name)))));
};

test('the first start makes keys that outlast a restart, in files for their owner alone', async () => {
  const { server, page } = await published();
  const { trust } = server;
  await server.restart();
  expect(server.trust).toEqual(trust);
  expect((await page(await envelopeOf(server))).releases[0].id).toBe('r1');
  for (const file of ['keys/sealing.key', 'keys/admin.token', 'freshcoat.db']) {
    expect((await stat(join(server.dataDir, file))).mode & 0o777).toBe(0o600);
  }
  const { root, signing } = await inCore(server, ({ keys, store }) => keys.read(store.db));
  const stored = await storedBytes(server.dataDir);
  for (const { privateKey } of [root, signing]) expect(stored.includes(privateKey)).toBe(false);
});

test('a lost key file or a wrong secret stops the start, and makes no new root', async () => {
  const { server } = await published();
  const { trust } = server;
  const file = join(server.dataDir, 'keys/sealing.key');
  const saved = await readFile(file, 'utf8');
  await rm(file);
  await expect(server.restart()).rejects.toThrow(/sealing.key is missing/);
  await writeFile(file, `\ufeff${saved.trim()}\r\n`);
  await server.restart({ secret: SECRET });
  await expect(server.restart({ secret: `not-${SECRET}` })).rejects.toThrow(/another secret/);
  await expect(server.restart({ secret: 'short' })).rejects.toThrow(/at least 16/);
  setEnvironment('FRESHCOAT_PREVIOUS_SECRET', SECRET);
  await server.restart({ secret: `new-${SECRET}` });
  setEnvironment('FRESHCOAT_PREVIOUS_SECRET', '');
  await server.restart({ secret: `new-${SECRET}` });
  expect(server.trust).toEqual(trust);
});

test('what opened the keys before a change does not open them after it', async () => {
  const { server } = await published();
  const dataKey = await inCore(server, ({ keys, store }) => keys.dataKey(store.db));
  const opens = () =>
    inCore(
      server,
      async ({ store }) => !!unseal(dataKey, (await store.db.selectFrom('keys').selectAll().executeTakeFirst()).state),
    );
  expect(await opens()).toBe(true);
  await cli(server, 'keys', 'revoke');
  expect(await opens()).toBe(false);
});

test('a rotation signs every channel again, and the old key can still be revoked', async () => {
  const { server, page } = await published();
  await server.publishFiles(theme('blue'), { channel: 'staging' });
  const before = await envelopeOf(server);
  const { sequence } = await page(before);

  const { data } = await cli(server, 'keys', 'rotate', '--json');
  expect(data.retired.map(({ id }) => id)).toEqual([keyOf(before)]);
  for (const channel of ['production', 'staging']) {
    expect(keyOf(await envelopeOf(server, channel))).toBe(data.signingKey.id);
  }
  expect((await page(await envelopeOf(server))).sequence).toBeGreaterThan(sequence);

  const revoked = (await cli(server, 'keys', 'revoke', keyOf(before), '--json')).data;
  expect(revoked).toMatchObject({ signingKey: { id: data.signingKey.id }, retired: [], revoked: [keyOf(before)] });
  await page(await envelopeOf(server));
  await expect(page(before)).rejects.toMatchObject({ code: 'key-revoked' });
  expect((await cli(server, 'keys', 'revoke', keyOf(before))).err).toMatch(/already revoked/);
});

test('after a revocation, heads do not build on a sequence that a thief planted', async () => {
  const { server, page } = await published();
  const far = Date.now() + 300 * 86_400_000;
  await inCore(server, ({ store, keys }) =>
    store.write(async (tx) => {
      const head = readJws((await envelopeOf(server)).head)[1];
      const forged = (await keys.signer(tx)).sign({ ...head, sequence: far });
      await page(forged);
      await tx
        .updateTable('channels')
        .set({ sequence: far, head: JSON.stringify(forged) })
        .execute();
    }),
  );
  await server.restart();
  await cli(server, 'keys', 'revoke');
  expect((await page(await envelopeOf(server))).sequence).toBeLessThanOrEqual(Date.now() + 10);
});

test('a removed root leaves no trace in the database, and changes then need its file', async () => {
  const { server, page, dir } = await published();
  const sealed = [];
  for (let turn = 0; turn < 2; turn++) {
    sealed.push(await inCore(server, ({ store }) => store.db.selectFrom('keys').selectAll().executeTakeFirst()));
    await cli(server, 'keys', turn ? 'renew' : 'rotate');
  }
  const root = join(dir, 'root.pem');
  await cli(server, 'keys', 'export-root', root);
  expect((await stat(root)).mode & 0o777).toBe(0o600);
  expect(await cli(server, 'keys', 'export-root', root, '--remove')).toMatchObject({ code: 1 });
  expect((await cli(server, 'keys', '--json')).data.rootOnServer).toBe(true);

  await cli(server, 'keys', 'remove-root', root);
  const stored = await storedBytes(server.dataDir);
  for (const { state } of sealed) expect(stored.includes(state.slice(100, 160))).toBe(false);
  expect((await cli(server, 'keys', 'rotate', '--json')).data.error.code).toBe('root-offline');
  await server.publishFiles(theme('blue'));

  expect((await cli(server, 'keys', 'revoke', '--root', root, '--json')).data).toMatchObject({ rootOnServer: false });
  expect((await page(await envelopeOf(server))).releases[0].id).toBe('r2');
  expect((await cli(server, 'keys', 'import-root', root, '--json')).data.rootOnServer).toBe(true);
  expect((await cli(server, 'keys', 'rotate')).code).toBe(0);
});

test('a machine with no network can sign, and a stale or foreign signature changes nothing', async () => {
  const { server, page, dir, root } = await withOfflineRoot();
  const [request, stranger, next] = ['request.json', 'stranger.pem', 'next.pem'].map((name) => join(dir, name));
  await writeRootFile(stranger, makeKeyPair());
  await cli(server, 'keys', 'move-root', '--request', request);
  expect((await cli(server, 'keys', 'apply', request)).err).toMatch(/not signed/);
  expect((await run('keys', 'sign', request, '--root', root)).code).toBe(2);
  expect((await run('keys', 'sign', request, '--root', stranger, '--new-root', next)).err).toMatch(/server's root is/);
  for (const command of ['import-root', 'remove-root']) {
    expect((await cli(server, 'keys', command, stranger, '--json')).data.error.code).toBe('wrong-root');
  }

  const { chain, signingKey } = JSON.parse(await readFile(request, 'utf8'));
  const before = await envelopeOf(server);
  for (const bad of [
    changedChain(chain, await readRootFile(stranger), { signingKey }),
    changedChain(chain, await readRootFile(root), { signingKey: makeKeyPair().publicKey }),
    chain,
    ['not.a.keyring'],
  ]) {
    const { body } = await server.call('PUT', '/v1/keys/chain', { action: 'rotate', chain: bad });
    expect(body.error.code).toBe('bad-keyring');
  }
  expect(await envelopeOf(server)).toEqual(before);

  expect((await run('keys', 'sign', request, '--root', root, '--new-root', next)).code).toBe(0);
  const { data } = await cli(server, 'keys', 'apply', request, '--json');
  expect(data.trust).toEqual([`root:${(await readRootFile(next)).publicKey}`]);
  expect(server.trust).toEqual(data.trust);
  await page(await envelopeOf(server));
  await expect(page(before)).rejects.toMatchObject({ code: 'key-revoked' });
  expect((await cli(server, 'keys', 'apply', request, '--json')).data.error.code).toBe('bad-keyring');
  expect((await cli(server, 'keys', 'renew', '--root', root)).code).toBe(1);
});

test('a page that pins any root of the chain reaches the present one', async () => {
  const { server, dir } = await published();
  const pins = [server.trust];
  for (const flags of [
    [],
    ['--new-root', join(dir, 'a.pem')],
    ['--root', join(dir, 'a.pem'), '--new-root', join(dir, 'b.pem')],
  ]) {
    const { data } = await cli(server, 'keys', 'move-root', ...flags, '--json');
    expect(data.rootOnServer).toBe(!flags.length);
    pins.push(data.trust);
  }
  expect(new Set(pins.flat()).size).toBe(4);
  for (const trust of pins) expect((await verifier(trust)(await envelopeOf(server))).releases[0].id).toBe('r1');
});

test('a root file is read as people keep it, and a passphrase protects it', async () => {
  const dir = await tempFolder();
  const [file, pair] = [join(dir, 'root.pem'), makeKeyPair()];
  await writeRootFile(file, pair);
  const pem = await readFile(file, 'utf8');
  for (const saved of [
    pem.replaceAll('\n', '\r\n'),
    pem.replaceAll('\n', ' '),
    `Our root\n${pem.replace(/^/gm, '  ')}`,
    Buffer.from(`\ufeff${pem}`, 'utf16le'),
  ]) {
    await writeFile(file, saved);
    expect(await readRootFile(file)).toEqual(pair);
  }
  await writeFile(file, pem.slice(0, 120));
  await expect(readRootFile(file)).rejects.toThrow(/root.pem is not a root/);

  const locked = join(dir, 'locked.pem');
  setEnvironment('FRESHCOAT_PASSPHRASE', SECRET);
  await writeRootFile(locked, pair);
  setEnvironment('FRESHCOAT_PASSPHRASE', '');
  await expect(readRootFile(locked)).rejects.toThrow(/is encrypted/);
});

test('a certificate renews itself where the root is, even after it has run out', async () => {
  const { server, page } = await published();
  skipDays(200);
  await server.restart();
  expect(await auditOf(server, 'keys.renew')).toHaveLength(0);
  for (const [turn, days] of [50, 400].entries()) {
    skipDays(days);
    await server.restart();
    expect(await auditOf(server, 'keys.renew')).toHaveLength(turn + 1);
    const { id } = await server.publishFiles(theme(`#00${turn}`));
    expect((await page(await envelopeOf(server))).releases[0].id).toBe(id);
  }
});

test('with the root offline it warns early, then refuses to sign until it is renewed', async () => {
  const { server, page, root } = await withOfflineRoot();
  expect((await cli(server, 'status')).err).toBe('');
  skipDays(250);
  for (const command of ['keys', 'status']) expect((await cli(server, command)).err).toMatch(/warning: .* ends on/);
  skipDays(120);
  await expect(server.publishFiles(theme('blue'))).rejects.toThrow(/keys renew --root/);
  expect((await page(await envelopeOf(server))).releases[0].id).toBe('r1');
  expect((await cli(server, 'keys', 'renew', '--root', root)).err).toBe('');
  await server.publishFiles({});
  expect((await page(await envelopeOf(server))).releases[0].id).toBe('r2');
});
