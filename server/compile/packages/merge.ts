import { decodeJson } from '../../../shared/bytes.ts';
import type { StringTable } from '../../../shared/message.ts';
import { type Kind, STRING_TABLE } from '../../../shared/release.ts';
import type { Qualifiers } from '../../../shared/variants.ts';
import { type Blobs, createJsonBlob } from '../blobs.ts';
import type { Resources } from '../catalog.ts';
import { createReporter, type Diagnostic } from '../diagnostics.ts';
import type { CompiledBlob, Draft } from '../kind.ts';
import { formatQualifiers } from '../qualifiers.ts';

/** One package's part in a merge. */
export interface Layer {
  owner: string;
  resources: Resources;
}

/** What goes into one kind's index of a package that has static dependencies. */
export interface Layers {
  /** The app's own resources, when the package is not the app. They replace a static package's and add nothing. */
  app?: Layer;
  user: Layer;
  /** Strongest first. */
  statics: Layer[];
}

export interface Merged {
  resources: Resources;
  /** The app's drafts that were taken. */
  borrowed: Draft[];
  blobs: Blobs;
  diagnostics: Diagnostic[];
}

const explain = (what: string, user: Layer, winner: Layer, file: string, loser: Layer): string =>
  `In ${user.owner}, ${what} comes from ${winner.owner} (${file}), which goes before ${loser.owner}.`;

/**
 * Whether a stronger package's variant serves every page that a weaker one's would. The locale must be the same: a
 * match on locale beats an unqualified resource whatever its source.
 */
const covers = (strong: Qualifiers = {}, weak: Qualifiers = {}): boolean =>
  strong.locale === weak.locale &&
  (['scheme', 'device', 'orientation'] as const).every((axis) => !strong[axis] || strong[axis] === weak[axis]);

function mergeResources(kind: Kind, { app, user, statics }: Layers, merged: Merged): void {
  const report = createReporter(merged.diagnostics);
  for (const name of new Set(statics.flatMap(({ resources }) => [...resources.keys()]))) {
    const kept: { draft: Draft; layer: Layer }[] = [];
    for (const layer of [app ?? [], user, statics].flat()) {
      const stronger = [...kept];
      const noted = new Set<string>();
      for (const draft of layer.resources.get(name) ?? []) {
        const winner = stronger.find((other) => covers(other.draft.variant.when, draft.variant.when));
        if (!winner) {
          kept.push({ draft, layer });
          if (layer === app) merged.borrowed.push(draft);
        } else if (!noted.has(draft.file)) {
          noted.add(draft.file);
          const what = `${kind}/${name}${formatQualifiers(draft.variant.when)}`;
          report.note(draft, explain(what, user, winner.layer, winner.draft.file, layer));
        }
      }
    }
    merged.resources.set(name, kept.map(({ draft }) => draft));
  }
}

/** Joins the tables of each locale key by key. One package may have two: from `strings/` and from `resources/`. */
async function mergeStrings(layers: Layers, merged: Merged, blobOf: (hash: string) => CompiledBlob): Promise<void> {
  const { app, user, statics } = layers;
  const report = createReporter(merged.diagnostics);
  const tablesOf = (layer: Layer): Draft[] => layer.resources.get(STRING_TABLE) ?? [];
  const staticIds = new Set(statics.flatMap(tablesOf).flatMap(({ defines }) => defines ?? []));
  const locales = new Map<string | undefined, { draft: Draft; layer: Layer }[]>();
  for (const layer of [app && staticIds.size ? app : [], user, statics].flat()) {
    for (const draft of tablesOf(layer)) {
      if (layer === app && !draft.defines?.some((id) => staticIds.has(id))) continue;
      const locale = draft.variant.when?.locale;
      locales.set(locale, [...(locales.get(locale) ?? []), { draft, layer }]);
    }
  }

  const drafts: Draft[] = [];
  for (const [locale, parts] of locales) {
    const [first] = parts as [(typeof parts)[number]];
    if (parts.length === 1 && first.layer !== app) {
      drafts.push(first.draft);
      continue;
    }
    let fields: Partial<StringTable> = {};
    const winners = new Map<string, typeof first & { message: StringTable['messages'][string] }>();
    for (const { draft, layer } of parts) {
      const { messages, ...rest } = decodeJson<StringTable>(await blobOf(draft.variant.hash).read());
      fields = { ...rest, ...fields };
      for (const [key, message] of Object.entries(messages)) {
        if (layer === app && !staticIds.has(`string/${key}`)) continue;
        const winner = winners.get(key);
        const what = `"${key}" (${locale})`;
        if (!winner) winners.set(key, { draft, layer, message });
        else if (winner.layer === layer) report.warning(draft, `${what} is also in ${winner.draft.file}, which wins.`);
        else report.note(draft, explain(what, user, winner.layer, winner.draft.file, layer));
      }
    }
    const messages = Object.fromEntries(Array.from(winners, ([key, { message }]) => [key, message]));
    const blob = createJsonBlob({ ...fields, messages });
    merged.blobs.set(blob.hash, blob);
    drafts.push({ ...first.draft, variant: { ...first.draft.variant, hash: blob.hash, size: blob.size } });
  }
  if (drafts.length) merged.resources.set(STRING_TABLE, drafts);
}

/** Merges static packages into their user. Where they clash: the app's own, the user's, then each in listed order. */
export async function merge(kind: Kind, layers: Layers, blobOf: (hash: string) => CompiledBlob): Promise<Merged> {
  const merged: Merged = { resources: new Map(layers.user.resources), borrowed: [], blobs: new Map(), diagnostics: [] };
  if (kind === 'string') await mergeStrings(layers, merged, blobOf);
  else mergeResources(kind, layers, merged);
  return merged;
}
