import { ENTRY, type ResourceId } from '../../shared/release.ts';
import type { Client, NameOf, Translator, Unsubscribe } from '../types.ts';
import { stateOf } from './follow.ts';
import { mountLazily } from './lazy-layout.ts';
import type { ModuleContext } from './types.ts';

interface PackageStrings {
  ready?: Promise<void>;
  translator?: Translator;
}

/** Keeps a package's strings at hand from its first module on, so that `t` need not wait. */
export function stringsOf(fc: Client, packageName: string): PackageStrings {
  if (packageName === ENTRY) return { translator: fc.strings };
  const all = stateOf<PackageStrings>(fc, 'package-strings');
  const strings = all.get(packageName) ?? {};
  all.set(packageName, strings);
  strings.ready ??= fc.bind(
    (view) => view.strings(packageName),
    (translator) => {
      strings.translator = translator;
    },
  ).ready;
  return strings;
}

export async function createModuleContext(
  fc: Client,
  id: ResourceId,
  from: string,
  signal: AbortSignal,
): Promise<ModuleContext> {
  const strings = stringsOf(fc, from);
  await strings.ready;
  const carried = stateOf<ModuleContext['data']>(fc, 'module-data');
  const data = carried.get(id) ?? {};
  carried.set(id, data);

  function untilReplaced(stop: Unsubscribe): Unsubscribe {
    if (signal.aborted) stop();
    else signal.addEventListener('abort', stop);
    return () => {
      signal.removeEventListener('abort', stop);
      stop();
    };
  }

  return {
    client: fc,
    package: from,
    signal,
    data,
    t: (key, ...values) => strings.translator?.t(key, ...values) ?? key,
    load: (kind, name, options) => fc.load(kind, name as NameOf<typeof kind>, { ...options, from }),
    watch: (kind, name, listener, options) =>
      untilReplaced(fc.watch(kind, name as NameOf<typeof kind>, listener, { ...options, from })),
    mount(element, name, options) {
      const mounted = mountLazily(fc, element, name, { ...options, from });
      return { ...mounted, unmount: untilReplaced(mounted.unmount) };
    },
  };
}
