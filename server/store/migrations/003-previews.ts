import { type Kysely, sql } from 'kysely';

export interface PreviewTables {
  /** Short-lived channels for the console's frames. `owner` is a token's name, and `head` the signed envelope. */
  previews: { channel: string; app: string; owner: string; expires_at: number; head: string };
}

export async function createPreviewTables<T>(tx: Kysely<T>): Promise<void> {
  await sql`create table previews (
    channel text primary key, app text not null, owner text not null, expires_at bigint not null,
    head text not null)`.execute(tx);
}
