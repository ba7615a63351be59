import { createCipheriv, createDecipheriv, hkdfSync, randomBytes, scrypt } from 'node:crypto';
import { ensureSecretFile, readSecretFile, sealingKeyFile } from './secret-files.ts';

/**
 * Private keys rest in the database encrypted under a random data key, and the data key under a secret that the
 * database never sees.
 */

export interface SecretOptions {
  dataDir: string;
  /** Defaults to `FRESHCOAT_SECRET`, or the contents of `FRESHCOAT_SECRET_FILE`. */
  secret?: string;
  /** The admin token that a cluster's nodes share. It serves as the secret when there is no other. */
  clusterToken?: string;
}

/** The data key, encrypted. A secret that a person may have chosen is stretched with scrypt. */
export interface WrappedKey {
  derivation: 'scrypt' | 'hkdf';
  salt: string;
  sealed: string;
}

const KEY_BYTES = 32;
const NONCE_BYTES = 12;
const TAG_BYTES = 16;
export const MIN_SECRET_LENGTH = 16;
const SCRYPT = { N: 2 ** 15, r: 8, p: 1, maxmem: 64 * 2 ** 20 };

export function seal(key: Buffer, plain: Buffer | string): string {
  const nonce = randomBytes(NONCE_BYTES);
  const cipher = createCipheriv('aes-256-gcm', key, nonce);
  return Buffer.concat([nonce, cipher.update(plain), cipher.final(), cipher.getAuthTag()]).toString('base64url');
}

/** Undefined when the key is wrong or the text was changed. */
export function unseal(key: Buffer, sealed: string): Buffer | undefined {
  const bytes = Buffer.from(sealed, 'base64url');
  try {
    const decipher = createDecipheriv('aes-256-gcm', key, bytes.subarray(0, NONCE_BYTES), { authTagLength: TAG_BYTES });
    decipher.setAuthTag(bytes.subarray(-TAG_BYTES));
    return Buffer.concat([decipher.update(bytes.subarray(NONCE_BYTES, -TAG_BYTES)), decipher.final()]);
  } catch {
    return undefined;
  }
}

async function derive(secret: string, { derivation, salt }: Omit<WrappedKey, 'sealed'>): Promise<Buffer> {
  if (derivation === 'hkdf') return Buffer.from(hkdfSync('sha256', secret, salt, 'freshcoat', KEY_BYTES));
  return new Promise((resolve, reject) =>
    scrypt(secret, salt, KEY_BYTES, SCRYPT, (error, key) => (error ? reject(error) : resolve(key))),
  );
}

async function configuredSecret({ secret }: SecretOptions): Promise<string | undefined> {
  const file = process.env.FRESHCOAT_SECRET_FILE;
  let given = secret ?? process.env.FRESHCOAT_SECRET?.trim();
  if (!given && file) {
    given = await readSecretFile(file);
    if (!given) throw new Error(`FRESHCOAT_SECRET_FILE names ${file}, which is missing or empty.`);
  }
  if (given && given.length < MIN_SECRET_LENGTH) {
    throw new Error(`FRESHCOAT_SECRET needs at least ${MIN_SECRET_LENGTH} characters. Try \`openssl rand -hex 32\`.`);
  }
  return given || undefined;
}

/** Wraps the data key under the secret in force: the configured one, else the cluster's token, else the key file. */
export async function wrapDataKey(dataKey: Buffer, options: SecretOptions): Promise<WrappedKey> {
  const chosen = (await configuredSecret(options)) ?? options.clusterToken;
  const recipe = { derivation: chosen ? 'scrypt' : 'hkdf', salt: randomBytes(16).toString('base64url') } as const;
  const secret = chosen ?? (await ensureSecretFile(sealingKeyFile(options.dataDir)));
  return { ...recipe, sealed: seal(await derive(secret, recipe), dataKey) };
}

export const openWrappedKey = async (wrapped: WrappedKey, secret: string): Promise<Buffer | undefined> =>
  unseal(await derive(secret, wrapped), wrapped.sealed);

/** Tries each secret at hand. `outdated` says that the one that fitted is not the one in force. */
export async function unwrapDataKey(
  wrapped: WrappedKey,
  options: SecretOptions,
): Promise<{ dataKey: Buffer; outdated: boolean }> {
  const file = sealingKeyFile(options.dataDir);
  const secrets = [await configuredSecret(options), options.clusterToken, await readSecretFile(file)];
  const inForce = secrets.find(Boolean);
  for (const secret of [...secrets, process.env.FRESHCOAT_PREVIOUS_SECRET?.trim()]) {
    const dataKey = secret && (await openWrappedKey(wrapped, secret));
    if (dataKey) return { dataKey, outdated: secret !== inForce };
  }
  throw new Error(
    wrapped.derivation === 'hkdf'
      ? `The keys in the database are sealed by a key file, and ${file} is missing or is another server's. ` +
          'Put the right file there, or name it in FRESHCOAT_SECRET_FILE.'
      : 'The keys in the database are sealed under another secret. Give every node the same FRESHCOAT_SECRET; ' +
          'to change it, put the old one (or the old FRESHCOAT_TOKEN, if there was none) in FRESHCOAT_PREVIOUS_SECRET.',
  );
}

export const makeDataKey = (): Buffer => randomBytes(KEY_BYTES);
