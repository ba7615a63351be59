import { type Kysely, sql } from 'kysely';

const STATEMENTS = [
  'create table changes (topic text primary key, stamp text not null)',
  `create table blobs (
    hash text primary key, size bigint not null, type text, lineage text, touched_at bigint not null)`,
  `create table bodies (
    hash text not null references blobs (hash) on delete cascade, encoding text not null, bytes bytea not null,
    primary key (hash, encoding))`,
  `create table releases (
    app text not null, number bigint not null, hash text not null, size bigint not null,
    created_at bigint not null, actor text not null, message text not null,
    primary key (app, number))`,
  `create table channels (
    app text not null, channel text not null, sequence bigint not null, state text not null, head text not null,
    primary key (app, channel))`,
  `create table offered (
    app text not null, channel text not null, number bigint not null, last_at bigint not null,
    primary key (app, number, channel))`,
  `create table audit (
    id bigint primary key, at bigint not null, actor text not null, action text not null,
    app text, channel text, details text not null)`,
];

export async function createReleaseTables<T>(tx: Kysely<T>): Promise<void> {
  for (const statement of STATEMENTS) await sql.raw(statement).execute(tx);
}
