import { createHmac } from 'node:crypto';
import { sql } from 'kysely';
import { type Certificate, type Envelope, type Head, JWS_TYPES, TRUST_PREFIXES } from '../../shared/head.ts';
import { openJws } from '../../shared/trust.ts';
import { Refusal } from '../refusal.ts';
import { writeAudit } from '../store/audit.ts';
import type { Store } from '../store/store.ts';
import type { Sql } from '../store/tables.ts';
import { jwsSigner, type KeyPair, keyIdOf, makeKeyPair } from './key-pairs.ts';
import { changedChain, DAY_MS, lastKeyring } from './keyring.ts';
import { makeDataKey, type SecretOptions, seal, unseal, unwrapDataKey, wrapDataKey } from './sealing.ts';

/** All that the server knows of its keys. It rests in one row, encrypted and authenticated. */
export interface KeyState {
  format: 1;
  chain: string[];
  signing: KeyPair;
  /** Absent once the root is kept offline. */
  root?: KeyPair;
  /** The next signing key, waiting for an offline root to certify it. */
  pending?: KeyPair;
  /** Earlier signing keys, which a thief could still use until they expire or are revoked. */
  retired: { id: string; expiresAt: number }[];
}

export interface Signer {
  /** The keyrings that go with the heads that it signs. */
  chain: string[];
  /** The sequence of the head that follows `previous`. */
  nextSequence(previous?: { head: string }): number;
  sign(head: Head): Envelope;
}

export interface Keys {
  /** What a new page should pin: the root in force. */
  readonly trust: string[];
  /** Call it inside `store.write`, so that no head is signed by a key that another node has just revoked. */
  signer(tx: Sql): Promise<Signer>;
  read(tx: Sql): Promise<KeyState>;
  save(tx: Sql, state: KeyState): Promise<void>;
  /** A short keyed hash, the same on every node, that can't be reversed without the secret. */
  pseudonym(text: string): string;
  /** The data key, for a backup to seal under a key file of its own. */
  readonly dataKey: Buffer;
}

/** Announced when the keys change. */
export const KEYS_TOPIC = 'keys';

export const certificateOf = ({ chain, signing }: KeyState): Certificate =>
  lastKeyring(chain).certificates.find(({ key }) => key === signing.publicKey) as Certificate;

function signerFor(state: KeyState): Signer {
  const { chain } = state;
  const { issuedAt, revoked } = lastKeyring(chain);
  const { id, expiresAt } = certificateOf(state);
  const signHead = jwsSigner(state.signing, JWS_TYPES.head);
  return {
    chain,
    nextSequence(previous) {
      const earliest = Math.max(Date.now(), issuedAt);
      if (!previous) return earliest;
      const { keyId = '', payload } = openJws<Head>(previous.head, JWS_TYPES.head);
      // Pages forget a revoked key's sequence, so one that a thief planted far ahead must not be carried on.
      const planted = revoked.includes(keyId) && payload.sequence > earliest + DAY_MS;
      return planted ? earliest : Math.max(earliest, payload.sequence + 1);
    },
    sign(head) {
      if (head.sequence > expiresAt) {
        throw new Refusal(
          409,
          'key-expired',
          `The certificate of signing key ${id} ended on ${new Date(expiresAt).toISOString()}, so pages would refuse ` +
            'this head. Run `freshcoat keys renew --root FILE`.',
        );
      }
      return { format: 1, head: signHead(head), keys: chain };
    },
  };
}

/** Opens the sealed keys, making them on the first start. Nodes that start at once agree, for the store has one writer. */
export async function openKeys({ store, ...secrets }: SecretOptions & { store: Store }): Promise<Keys> {
  const dataKey = await store.write(async (tx) => {
    const row = await tx.selectFrom('keys').select('data_key').executeTakeFirst();
    if (row) {
      const { dataKey, outdated } = await unwrapDataKey(JSON.parse(row.data_key), secrets);
      if (outdated) {
        const rewrapped = JSON.stringify(await wrapDataKey(dataKey, secrets));
        await tx.updateTable('keys').set({ data_key: rewrapped }).execute();
        await writeAudit(tx, { actor: 'server', action: 'keys.reseal' });
      }
      return dataKey;
    }
    const [dataKey, root, signing] = [makeDataKey(), makeKeyPair(), makeKeyPair()];
    const chain = changedChain([], root, { signingKey: signing.publicKey });
    const state: KeyState = { format: 1, chain, signing, root, retired: [] };
    const wrapped = JSON.stringify(await wrapDataKey(dataKey, secrets));
    await tx
      .insertInto('keys')
      .values({ id: 1, data_key: wrapped, state: seal(dataKey, JSON.stringify(state)) })
      .execute();
    const details = { root: root.publicKey, signingKey: keyIdOf(signing.publicKey) };
    await writeAudit(tx, { actor: 'server', action: 'keys.create', details });
    return dataKey;
  });

  let held: { sealed: string; state: KeyState; signer: Signer } | undefined;
  async function load(tx: Sql): Promise<NonNullable<typeof held>> {
    const { state: sealed } = await tx.selectFrom('keys').select('state').executeTakeFirstOrThrow();
    if (held?.sealed === sealed) return held;
    const plain = unseal(dataKey, sealed);
    if (!plain) throw new Error('The keys in the database were damaged or replaced. Restore a backup, then restart.');
    const state: KeyState = JSON.parse(plain.toString());
    held = { sealed, state, signer: signerFor(state) };
    return held;
  }

  let root = '';
  const readRoot = async (): Promise<void> => {
    root = lastKeyring((await load(store.db)).state.chain).root;
  };
  store.onChange((topic) => (topic === KEYS_TOPIC ? readRoot() : undefined));
  await readRoot();
  const pseudonymKey = createHmac('sha256', dataKey).update('pseudonyms').digest();

  return {
    get trust() {
      return [TRUST_PREFIXES.root + root];
    },
    dataKey,
    signer: async (tx) => (await load(tx)).signer,
    read: async (tx) => (await load(tx)).state,
    async save(tx, state) {
      // SQLite would otherwise leave the old keys, a root that was just removed among them, in its free pages.
      if (store.engine === 'sqlite') await sql`pragma secure_delete = on`.execute(tx);
      await tx
        .updateTable('keys')
        .set({ state: seal(dataKey, JSON.stringify(state)) })
        .execute();
      if (store.engine === 'sqlite') await sql`pragma secure_delete = off`.execute(tx);
    },
    pseudonym: (text) => createHmac('sha256', pseudonymKey).update(text).digest('base64url').slice(0, 16),
  };
}
