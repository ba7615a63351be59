import { createHash } from 'node:crypto';
import { open } from 'node:fs/promises';
import type { WrappedKey } from '../access/sealing.ts';

/**
 * A backup is this line, then records, then the SHA-256 of all before it. A record is the lengths of its two parts as
 * 32-bit big-endian numbers, a JSON part, and a part of raw bytes. The first record is the header.
 */
const MAGIC = Buffer.from('freshcoat-backup\n');
const LENGTHS_BYTES = 8;
const DIGEST_BYTES = 32;

export interface BackupHeader {
  format: 1;
  /** The number of the last migration that the rows follow. */
  schema: number;
  createdAt: number;
  trust: string[];
  releases: number;
  blobs: number;
  /** Opens the sealed keys: as it is in base64url, or wrapped under a passphrase. */
  dataKey: string | WrappedKey;
}

/** Rows of a table. A record of `bodies` has one row, whose bytes are the raw part. */
export interface BackupRows {
  table: string;
  rows: Record<string, unknown>[];
}

export interface BackupRecord<T = BackupHeader | BackupRows> {
  json: T;
  bytes?: Uint8Array;
}

export async function* encodeBackup(records: AsyncIterable<BackupRecord>): AsyncGenerator<Uint8Array> {
  const digest = createHash('sha256').update(MAGIC);
  yield MAGIC;
  for await (const { json, bytes = new Uint8Array() } of records) {
    const text = Buffer.from(JSON.stringify(json));
    const lengths = Buffer.alloc(LENGTHS_BYTES);
    lengths.writeUInt32BE(text.length, 0);
    lengths.writeUInt32BE(bytes.length, 4);
    const record = Buffer.concat([lengths, text, bytes]);
    digest.update(record);
    yield record;
  }
  yield digest.digest();
}

async function* decode(file: string): AsyncGenerator<BackupRecord<Buffer>> {
  const handle = await open(file);
  try {
    const { size } = await handle.stat();
    const digest = createHash('sha256');
    const damaged = (): Error => new Error(`${file} is cut short or damaged. Use another backup.`);
    let position = 0;
    const read = async (length: number): Promise<Buffer> => {
      if (position + length > size) throw damaged();
      const bytes = Buffer.alloc(length);
      if (length && (await handle.read(bytes, 0, length, position)).bytesRead < length) throw damaged();
      position += length;
      if (position <= size - DIGEST_BYTES) digest.update(bytes);
      return bytes;
    };
    if (size < MAGIC.length || !MAGIC.equals(await read(MAGIC.length))) {
      throw new Error(`${file} is not a backup made by \`freshcoat backup\`. If it was compressed, unpack it first.`);
    }
    while (position < size - DIGEST_BYTES) {
      const lengths = await read(LENGTHS_BYTES);
      yield { json: await read(lengths.readUInt32BE(0)), bytes: await read(lengths.readUInt32BE(4)) };
    }
    if (!(await read(DIGEST_BYTES)).equals(digest.digest())) throw damaged();
  } finally {
    await handle.close();
  }
}

/** Checks the whole file against its checksum, and gives its header. */
export async function verifyBackup(file: string): Promise<BackupHeader> {
  let first: Buffer | undefined;
  for await (const { json } of decode(file)) first ??= json;
  const header: BackupHeader | undefined = first && JSON.parse(first.toString());
  if (header?.format !== 1)
    throw new Error(`${file} is in a later format. Restore it with the Freshcoat that made it.`);
  return header;
}

/** The rows of a backup that `verifyBackup` has passed. */
export async function* readBackup(file: string): AsyncGenerator<BackupRecord<BackupRows>> {
  for await (const { json, bytes } of decode(file)) {
    const parsed = JSON.parse(json.toString());
    if (parsed.table) yield { json: parsed, bytes };
  }
}
