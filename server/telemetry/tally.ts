import type { ReportEvent } from '../../shared/report.ts';
import { inChunks } from '../store/blobs.ts';
import type { Sql } from '../store/tables.ts';
import { addCounts, Counts, readCounts, type Served } from './counts.ts';
import type { GuardSettings } from './guard-settings.ts';
import { bucketOf } from './histogram.ts';

/** An event with pseudonyms of the client and the address that it came from. */
export interface Report extends Omit<ReportEvent, 'reason'> {
  reason?: string;
  client: string;
  address: string;
  at: number;
}

/** Past these, reports are dropped, which bounds what anonymous callers can make the server store. */
const MAX_CLIENTS = 200_000;
const MAX_CLIENTS_PER_ADDRESS = 1000;

/** The bits of `reporters.seen`. `fault` is a failure that the release may be to blame for. */
const SEEN = { start: 1, success: 2, failure: 4, rollback: 8, skip: 16, fault: 32, sampled: 64, slow: 128 };

/** Failures that say nothing of the release. */
const BLAMELESS = ['offline', 'closed', 'not-allowed'];

/** One download counts as no more than this many times the guard's threshold, so that one liar can't move the mean. */
const DOWNLOAD_CLAMP = 4;

interface Reporter {
  id: string;
  seen: number;
  clients: number;
}

/** The sums that a client stands in. It has one outcome, so one that fails and then succeeds is moved. */
function sumsOf(seen: number): string[] {
  const has = (bit: keyof typeof SEEN): boolean => (seen & SEEN[bit]) !== 0;
  const outcome = has('rollback') ? 'rolledBack' : has('success') ? 'applied' : has('failure') && 'failed';
  return [
    has('start') && 'started',
    outcome || (has('skip') && 'skipped'),
    has('sampled') && `sample:${outcome}`,
  ].filter((name) => name !== false);
}

async function readReporters(tx: Sql, served: Served, ids: string[]): Promise<Map<string, Reporter>> {
  const found = new Map<string, Reporter>();
  for (const chunk of inChunks([...new Set(ids)])) {
    const rows = await tx
      .selectFrom('reporters')
      .select(['id', 'seen', 'clients'])
      .where((where) => where.and({ ...served }))
      .where('id', 'in', chunk)
      .execute();
    for (const row of rows) found.set(row.id, row);
  }
  return found;
}

async function saveReporters(tx: Sql, served: Served, reporters: Reporter[]): Promise<void> {
  for (const rows of inChunks(reporters)) {
    await tx
      .insertInto('reporters')
      .values(rows.map((row) => ({ ...served, ...row })))
      .onConflict((conflict) =>
        conflict
          .columns(['app', 'channel', 'number', 'id'])
          .doUpdateSet((row) => ({ seen: row.ref('excluded.seen'), clients: row.ref('excluded.clients') })),
      )
      .execute();
  }
}

/**
 * Adds one release's reports to its sums, and gives the new totals. Who has been counted is kept in the database and
 * changed under its write lock, so a client counts once whichever nodes it reports to.
 */
export async function tally(tx: Sql, served: Served, reports: Report[], guard: GuardSettings): Promise<Counts> {
  const totals = await readCounts(tx, served);
  const ids = reports.flatMap(({ client, address }) => [`c${client}`, `a${address}`, `s${address}`]);
  const known = await readReporters(tx, served, ids);
  const changed = new Set<Reporter>();
  const added = new Counts();
  const add = (name: string, amount = 1): void => {
    totals.add(name, amount);
    added.add(name, amount);
  };
  const open = (id: string): Reporter => {
    const reporter = known.get(id) ?? { id, seen: 0, clients: 0 };
    known.set(id, reporter);
    changed.add(reporter);
    return reporter;
  };
  const mark = (reporter: Reporter, bit: keyof typeof SEEN): boolean => {
    const first = !(reporter.seen & SEEN[bit]);
    reporter.seen |= SEEN[bit];
    return first;
  };
  const hasRoom = (id: string, limit: number): boolean => (known.get(id)?.clients ?? 0) < limit;

  function measure({ at, durationMs, downloadMs, bytes = 0, cacheHits = 0 }: Report): void {
    add(`adopted:${bucketOf((at - totals.of('since')) / 1000)}`);
    add('bytes', Math.round(bytes));
    add('cacheHits', Math.round(cacheHits));
    for (const [name, value] of Object.entries({ duration: durationMs, download: downloadMs })) {
      if (value === undefined) continue;
      add(`${name}:${bucketOf(value)}`);
      add(`${name}Ms`, Math.round(value));
    }
  }

  for (const report of reports) {
    const { type, reason = 'other', downloadMs } = report;
    const [clientId, addressId, sampleId] = [`c${report.client}`, `a${report.address}`, `s${report.address}`];
    if (!totals.has('since')) add('since', report.at);
    if (!known.has(clientId)) {
      const perAddress = Math.max(MAX_CLIENTS_PER_ADDRESS, guard.maxPerAddress);
      if (totals.of('clients') >= MAX_CLIENTS || !hasRoom(addressId, perAddress)) {
        add('dropped');
        continue;
      }
      open(addressId).clients++;
      add('clients');
    }
    const client = open(clientId);
    const seenBefore = client.seen;
    const first = mark(client, type);
    if (first && type === 'success') measure(report);
    else if (first && type !== 'start') add(`${type}:${reason}`);

    const fault = type === 'failure' && !BLAMELESS.includes(reason) && mark(client, 'fault');
    if (fault || (first && (type === 'success' || type === 'rollback'))) {
      if (hasRoom(sampleId, guard.maxPerAddress) && mark(client, 'sampled')) open(sampleId).clients++;
      if (client.seen & SEEN.sampled) {
        const timed = type === 'success' && downloadMs !== undefined;
        const sign = type !== 'success' ? type : timed && downloadMs > guard.maxDownloadMs && 'slow';
        if (sign && mark(open(sampleId), sign)) add(`addresses:${sign}`);
        if (timed) {
          add('sample:downloads');
          add('sample:downloadMs', Math.round(Math.min(downloadMs, DOWNLOAD_CLAMP * guard.maxDownloadMs)));
        }
      }
    }
    for (const name of sumsOf(seenBefore)) add(name, -1);
    for (const name of sumsOf(client.seen)) add(name);
  }

  await saveReporters(tx, served, [...changed]);
  await addCounts(tx, served, added);
  return totals;
}
