import { readFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { ENTRY, KINDS, type Package, type Release, type Variant } from '../../shared/release.ts';
import { type Blobs, createJsonBlob, refOf } from './blobs.ts';
import { configSchema } from './config.ts';
import { Job } from './job.ts';
import { parseJson } from './json.ts';
import type { CompiledRelease, CompileResult, KindContext } from './kind.ts';
import { COMPILERS } from './kinds.ts';
import { SourceTree, statOf } from './source-tree.ts';

export interface CompileOptions {
  strict?: boolean;
  cacheDir?: string;
  onProgress?: KindContext['progress'];
}

export async function compileSource(dir: string, options: CompileOptions = {}): Promise<CompileResult> {
  const tree = new SourceTree(resolve(dir));
  const file = join(tree.root, 'freshcoat.json');
  const config = configSchema.parse(statOf(file) ? parseJson(readFileSync(file, 'utf8'), 'freshcoat.json').value : {});
  const folders = Object.fromEntries(
    KINDS.map((kind) => [`${kind}s`, resolve(tree.root, config.paths[`${kind}s`] ?? `${kind}s`)]),
  );
  tree.allow(Object.values(folders));
  const cacheDir = options.cacheDir ?? join(tree.root, '.freshcoat/cache');
  const progress = options.onProgress ?? (() => {});
  const setting = { tree, config, folders, package: { name: ENTRY, dir: tree.root }, cacheDir, progress };
  const results = await Promise.all(
    KINDS.map((kind) =>
      new Job(setting, folders[`${kind}s`] as string, async (context) => ({
        [kind]: await (await COMPILERS[kind]())(context),
      })).run(),
    ),
  );
  const diagnostics = results.flatMap((result) => result.diagnostics);
  if (diagnostics.some(({ severity }) => severity === 'error' || (options.strict && severity === 'warning'))) {
    return { diagnostics };
  }
  const blobs: Blobs = new Map(results.flatMap((result) => [...result.blobs]));
  const entry: Package = { type: 'entry', indexes: {} };
  const counts: CompiledRelease['counts'] = {};
  const locales = new Set<string>();
  let themes: string[] = [];
  for (const kind of KINDS) {
    const resources = new Map<string, Variant[]>();
    for (const { name, variant } of results.flatMap(({ drafts }) => drafts[kind] ?? [])) {
      resources.set(name, [...(resources.get(name) ?? []), variant]);
      if (variant.when?.locale) locales.add(variant.when.locale);
    }
    if (!resources.size) continue;
    const index = createJsonBlob({ format: 1, resources: Object.fromEntries(resources) });
    blobs.set(index.hash, index);
    entry.indexes[kind] = refOf(index);
    counts[kind] = resources.size;
    if (kind === 'theme') themes = [...resources.keys()].sort();
  }
  const release: Release = {
    format: 1,
    defaultLocale: config.defaultLocale,
    locales: [...locales].sort(),
    defaultTheme: config.defaultTheme ?? (themes.includes('default') ? 'default' : themes[0]),
    critical: config.critical,
    packages: { [ENTRY]: { ...entry, routes: config.routes } },
  };
  const root = createJsonBlob(release);
  blobs.set(root.hash, root);
  return {
    diagnostics,
    compiled: { app: config.app, ref: refOf(root), release, counts, blob: (hash) => blobs.get(hash) },
  };
}
