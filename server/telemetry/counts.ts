import { inChunks } from '../store/blobs.ts';
import type { Sql } from '../store/tables.ts';

/** One release on one channel. */
export interface Served {
  app: string;
  channel: string;
  number: number;
}

/** Named sums, such as `applied`, `failure:network` or `duration:41`. */
export class Counts extends Map<string, number> {
  of(name: string): number {
    return this.get(name) ?? 0;
  }

  add(name: string, amount = 1): void {
    if (amount) this.set(name, this.of(name) + amount);
  }

  /** The sums named `PREFIX:REST`, by `REST`. */
  under(prefix: string): [string, number][] {
    return [...this].flatMap(([name, value]) =>
      name.startsWith(`${prefix}:`) ? [[name.slice(prefix.length + 1), value] as [string, number]] : [],
    );
  }

  histogram(prefix: string): [number, number][] {
    return this.under(prefix)
      .map(([bucket, count]): [number, number] => [Number(bucket), count])
      .sort(([a], [b]) => a - b);
  }
}

export async function readCounts(sql: Sql, served: Served): Promise<Counts> {
  const rows = await sql
    .selectFrom('report_counts')
    .select(['name', 'value'])
    .where((where) => where.and({ ...served }))
    .execute();
  return new Counts(rows.map(({ name, value }) => [name, value]));
}

export async function addCounts(tx: Sql, served: Served, added: Counts): Promise<void> {
  for (const rows of inChunks([...added])) {
    await tx
      .insertInto('report_counts')
      .values(rows.map(([name, value]) => ({ ...served, name, value })))
      .onConflict((conflict) =>
        conflict
          .columns(['app', 'channel', 'number', 'name'])
          .doUpdateSet((row) => ({ value: row('report_counts.value', '+', row.ref('excluded.value')) })),
      )
      .execute();
  }
}
