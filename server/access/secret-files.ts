import { randomBytes, randomUUID } from 'node:crypto';
import { link, mkdir, readFile, rm, writeFile } from 'node:fs/promises';
import { dirname, join } from 'node:path';

export const sealingKeyFile = (dataDir: string): string => join(dataDir, 'keys', 'sealing.key');
export const adminTokenFile = (dataDir: string): string => join(dataDir, 'keys', 'admin.token');

/** The file's text without the white space that editors add, or undefined if there is no such file. */
export async function readSecretFile(file: string): Promise<string | undefined> {
  try {
    return (await readFile(file, 'utf8')).trim() || undefined;
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === 'ENOENT') return undefined;
    throw error;
  }
}

/** Reads a secret, making it first if need be. Processes that race all get the winner's, and never half of it. */
export async function ensureSecretFile(file: string, prefix = ''): Promise<string> {
  const existing = await readSecretFile(file);
  if (existing) return existing;
  await mkdir(dirname(file), { recursive: true, mode: 0o700 });
  const draft = `${file}.${randomUUID()}`;
  try {
    await writeFile(draft, `${prefix}${randomBytes(32).toString('hex')}\n`, { mode: 0o600, flush: true });
    await link(draft, file);
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== 'EEXIST') throw error;
  } finally {
    await rm(draft, { force: true });
  }
  const made = await readSecretFile(file);
  if (!made) throw new Error(`${file} is empty. Restore it from a backup, or delete it to have a new one made.`);
  return made;
}
