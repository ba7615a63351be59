import type { Envelope, Head, Offer } from '../../shared/head.ts';
import { type TrustMemory, verifyHead } from '../../shared/trust.ts';
import type { Catalog } from '../catalog.ts';
import type { Context } from '../context.ts';
import { needsOfPatterns } from '../selection.ts';
import type { Stage } from '../stage.ts';
import { keptPatterns } from './changes.ts';

/** A head that passed the verifier. */
export interface Verified {
  envelope: Envelope;
  head: Head;
  memory: TrustMemory;
}

/** A release that is in the page, and the head that it came by. */
export interface Active {
  by: Verified;
  offer: Offer;
  catalog: Catalog;
}

/** Where a page stands between releases. */
export interface UpdateState {
  /** The newest head accepted. */
  latest?: Verified;
  /** What the page shows, and the last release that passed its trial. They differ only during one. */
  shown?: Active;
  good?: Active;
  /** The blobs of an update that is being fetched or is staged. */
  incoming: string[];
  /** The hash of a release that is downloaded and waits for the next start. */
  staged?: string;
}

/** What IndexedDB keeps for an app and channel. */
export interface StoredRecord {
  format: 1;
  /** The newest head accepted, and all that has been learned up to it. */
  envelope: Envelope;
  memory: TrustMemory;
  /** The last release that passed its trial. */
  active?: { envelope: Envelope; hash: string };
  staged?: string;
  pins: string[];
}

export const verify = async (
  { options, platform }: Context,
  envelope: Envelope,
  memory?: TrustMemory,
): Promise<Verified> => ({
  envelope,
  ...(await verifyHead(envelope, options, memory, platform.verify)),
});

/** Whether `stored`, written by another tab, knows of a later head than `mine`. */
const isAhead = (stored: TrustMemory, mine: TrustMemory): boolean =>
  stored.sequence > mine.sequence &&
  (stored.root === mine.root || !!stored.moved[mine.root]) &&
  !mine.revoked.includes(stored.keyId);

/** Stores the state in one transaction, and pins the blobs that the next start needs. */
export async function saveRecord(context: Context, stage: Stage, state: UpdateState): Promise<void> {
  // A preview's channel is never opened again, so its record would only pin blobs.
  if (context.preview) return;
  const { blobs } = context;
  const { scene } = stage;
  const patterns = scene ? keptPatterns(context, scene.catalog.release) : [];
  const kept =
    scene && patterns.length ? await needsOfPatterns(scene, patterns, await blobs.held()).catch(() => []) : [];
  const { latest, shown, good, staged, incoming } = state;
  // A release on trial is not stored. Whatever changed the scene meanwhile saves again.
  if (!latest || shown !== good || stage.scene !== scene) return;
  const record: StoredRecord = {
    format: 1,
    envelope: latest.envelope,
    memory: latest.memory,
    active: good && { envelope: good.by.envelope, hash: good.offer.hash },
    staged,
    pins: [good?.catalog.hashes ?? [], stage.hashes(true), kept.map(({ hash }) => hash), staged ? incoming : []].flat(),
  };
  await blobs.commit<StoredRecord>((stored) =>
    stored?.memory && isAhead(stored.memory, latest.memory) ? stored : record,
  );
}

/** The stored record with both of its heads verified again, or nothing when the page must start as on a first visit. */
export async function readRecord(
  context: Context,
): Promise<{ latest: Verified; by: Verified; offer?: Offer; staged?: string } | undefined> {
  const stored = await context.blobs.read<StoredRecord>();
  if (stored?.format !== 1) return;
  const { envelope, memory, active, staged } = stored;
  // These fail when the page's `trust` or `minSequence` has moved on.
  const latest = await verify(context, envelope, memory).catch(() => undefined);
  const by =
    active && active.envelope.head !== envelope.head
      ? await verify(context, active.envelope).catch(() => undefined)
      : latest;
  return (
    latest && { latest, by: by ?? latest, offer: by?.head.releases.find(({ hash }) => hash === active?.hash), staged }
  );
}
