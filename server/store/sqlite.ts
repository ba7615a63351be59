import { closeSync, existsSync, openSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { CompiledQuery, type DatabaseConnection, Kysely, type QueryResult, SqliteDialect, SqliteDriver } from 'kysely';
import Database from 'libsql';
import { LRUCache } from 'lru-cache';
import { type Engine, StoreUnavailableError } from './engine.ts';
import type { Tables } from './tables.ts';

const LOCK_TIMEOUT_MS = 30_000;
const MAX_CACHED_STATEMENTS = 200;
const PRAGMAS = [
  'busy_timeout = 0',
  'journal_mode = wal',
  'synchronous = full',
  'foreign_keys = on',
  // Without it, the journal keeps the size of the largest transaction ever.
  `journal_size_limit = ${16 * 1024 * 1024}`,
];

type Row = Record<string, unknown>;

/** Waits between tries rather than inside SQLite, whose busy timeout would stop the event loop. */
async function whenUnlocked<T>(attempt: () => T): Promise<T> {
  const deadline = Date.now() + LOCK_TIMEOUT_MS;
  for (;;) {
    try {
      return attempt();
    } catch (error) {
      if (!String((error as { code?: string }).code).startsWith('SQLITE_BUSY')) throw error;
      if (Date.now() > deadline) throw new StoreUnavailableError(error);
      await sleep(2 + Math.random() * 10);
    }
  }
}

/** libsql gives an ArrayBuffer where pg gives a Buffer. */
function withBuffers(row: Row): Row {
  for (const column in row) if (row[column] instanceof ArrayBuffer) row[column] = Buffer.from(row[column]);
  return row;
}

function connect(database: Database.Database): DatabaseConnection {
  const statements = new LRUCache<string, { statement: Database.Statement; givesRows: boolean }>({
    max: MAX_CACHED_STATEMENTS,
    memoMethod(sql) {
      const statement = database.prepare(sql);
      return { statement, givesRows: statement.columns().length > 0 };
    },
  });
  const execute = <R>({ sql, parameters }: CompiledQuery): QueryResult<R> => {
    if (/^(begin|commit|rollback)\b/.test(sql)) {
      // After a full disk, SQLite has rolled back by itself.
      if (sql !== 'rollback' || database.inTransaction) database.exec(sql);
      return { rows: [] };
    }
    try {
      const { statement, givesRows } = statements.memo(sql);
      if (givesRows) return { rows: (statement.all(parameters) as Row[]).map(withBuffers) as R[] };
      return { rows: [], numAffectedRows: BigInt(statement.run(parameters).changes) };
    } catch (error) {
      // A statement that failed part-way is not reset, and would hold up the next commit.
      statements.delete(sql);
      throw error;
    }
  };
  return {
    executeQuery: (query) => whenUnlocked(() => execute(query)),
    streamQuery: () => {
      throw new Error('Streaming is not supported');
    },
  };
}

export async function openSqlite(file: string): Promise<Engine> {
  // SQLite gives its journal the mode of the database file. An existing file is left alone, since closing any
  // descriptor of it would drop this process's locks.
  if (!existsSync(file)) closeSync(openSync(file, 'a', 0o600));
  const database = new Database(file);
  try {
    await whenUnlocked(() => database.exec(PRAGMAS.map((pragma) => `pragma ${pragma};`).join('')));
  } catch (error) {
    database.close();
    throw new Error(`${file} can't be opened as a database: ${(error as Error).message}`, { cause: error });
  }
  const connection = connect(database);
  const config = { database: database as never };

  /** Keeps the queue of Kysely's driver, which lends the one connection to one caller at a time. */
  class LibsqlDriver extends SqliteDriver {
    override async acquireConnection(): Promise<DatabaseConnection> {
      await super.acquireConnection();
      return connection;
    }
    override async beginTransaction(): Promise<void> {
      await connection.executeQuery(CompiledQuery.raw('begin immediate'));
    }
  }
  class LibsqlDialect extends SqliteDialect {
    override createDriver(): SqliteDriver {
      return new LibsqlDriver(config);
    }
  }

  const db = new Kysely<Tables>({ dialect: new LibsqlDialect(config) });
  return {
    name: 'sqlite',
    db,
    pollMs: 250,
    // `begin immediate` has taken the lock, and polling a local file is cheap enough to need no wake-up.
    lock: async () => {},
    notify: async () => {},
    listen: () => {},
    abandon: () => {},
    // Queues behind any transaction in progress.
    close: () => db.connection().execute(async () => void database.close()),
  };
}
