import { sql } from 'kysely';
import type { Sql } from './tables.ts';

export interface AuditEntry {
  /** A token's name, or a part of the server such as `guard`. */
  actor: string;
  action: string;
  app?: string;
  channel?: string;
  details?: Record<string, unknown>;
}

/** Records an action. Call it inside `store.write`, whose lock keeps the ids in order. */
export async function writeAudit(tx: Sql, { actor, action, app, channel, details = {} }: AuditEntry): Promise<void> {
  await tx
    .insertInto('audit')
    .values({
      id: sql<number>`(select coalesce(max(id), 0) + 1 from audit)`,
      at: Date.now(),
      actor,
      action,
      app: app ?? null,
      channel: channel ?? null,
      details: JSON.stringify(details),
    })
    .execute();
}
