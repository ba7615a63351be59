import type { Bytes } from '../../shared/bytes.ts';
import { WASM_TYPE } from '../../shared/code.ts';
import { formatId, own, parseId, type ResourceId, type Variant } from '../../shared/release.ts';
import { rankVariants } from '../../shared/variants.ts';
import { faultOf } from '../modules/errors.ts';
import { readOnce } from '../modules/follow.ts';
import { type Linked, link, precompiled } from '../modules/link.ts';
import { loadModule } from '../modules/load.ts';
import { checkSignature } from '../modules/signature.ts';
import type { Client, NameOf, View } from '../types.ts';
import type { Task } from './graph.ts';
import type { Pool } from './pool.ts';
import type { StartupTask, TaskContext } from './types.ts';

/** A verified module that has not run. */
export interface Source {
  id: ResourceId;
  package: string;
  variant: Variant;
  bytes: Bytes;
}

/** Fetches and verifies a task's module and those that it imports, in an order in which they can be linked. */
export function fetchSources(fc: Client, { context, module, package: owner }: Task): Promise<Source[]> {
  return readOnce(fc, async (view: View) => {
    const { release, conditions } = view;
    const sources: Source[] = [];
    const visits = new Map<ResourceId, Promise<void>>();
    const visit = (written: ResourceId, from: string): Promise<void> => {
      const target = parseId(written, from);
      const id = formatId(target);
      const fetchOne = async (): Promise<void> => {
        const variants = own(await view.index('module', target.package), target.name) ?? [];
        const [variant] = rankVariants(variants, conditions, release.defaultLocale);
        if (!variant) throw faultOf('not-found', id, 'is not in the release');
        await checkSignature(context, release, target.package);
        const [bytes] = await Promise.all([
          context.blobs.get(variant, { resource: id }),
          ...(variant.uses ?? []).map((used) => visit(used, target.package)),
        ]);
        sources.push({ id, package: target.package, variant, bytes });
      };
      if (!visits.has(id)) visits.set(id, fetchOne());
      return visits.get(id) as Promise<void>;
    };
    await visit(`module/${module}`, owner);
    return sources;
  });
}

/** A preload hint: WebAssembly is compiled, and JavaScript is by now in the cache. Nothing runs. */
export async function preload(sources: Source[]): Promise<void> {
  for (const { variant, bytes } of sources) {
    if (variant.type === WASM_TYPE) precompiled.set(variant.hash, await WebAssembly.compile(bytes));
  }
}

export async function runHere(fc: Client, task: Task, context: TaskContext): Promise<unknown> {
  const exports = await loadModule(fc, task.module as NameOf<'module'>, { from: task.package });
  const other = exports.default as new () => unknown;
  const found = exports.init ? exports : typeof other === 'function' && other.prototype ? new other() : other;
  const instance = found as StartupTask | undefined;
  if (typeof instance?.init !== 'function') throw new Error('Its module has no init function');
  for (const [name, result] of Object.entries(context.results)) await instance.onDependencyCompleted?.(name, result);
  return instance.init(context);
}

/** Links the modules anew, so the Worker has its own instances and none of them runs in the page. */
export async function runInPool(
  pool: Pool,
  sources: Source[],
  context: TaskContext,
  onStart: () => void,
): Promise<unknown> {
  const linked = new Map<ResourceId, Linked>();
  try {
    for (const { id, package: owner, bytes, variant } of sources) {
      linked.set(id, await link(id, bytes, variant, (used) => linked.get(formatId(parseId(used, owner)))?.url));
    }
    const all = [...linked.values()];
    const { url } = all.at(-1) as Linked;
    return await pool.run({ url, handed: all.map((one) => [one.url, one.wasm]), context }, onStart);
  } finally {
    for (const { url } of linked.values()) URL.revokeObjectURL(url);
  }
}
