import { FreshcoatError } from '../../shared/errors.ts';
import type { MountedLayout, MountOptions } from '../layout/types.ts';
import type { Client, NameOf } from '../types.ts';

/** `mount`, with its code fetched on first use. `ready` rejects if that fails. */
export function mountLazily(fc: Client, element: Element, name: string, options: MountOptions): MountedLayout {
  let { data } = options;
  let mounted: MountedLayout | undefined;
  let ended = false;
  const ready = import('../layout/index.ts').then(
    ({ mount }) => {
      if (!ended) mounted = mount(fc, element, name as NameOf<'layout'>, { ...options, data });
      return mounted?.ready;
    },
    (cause) => {
      throw new FreshcoatError('network', 'The code that shows layouts could not be loaded', cause);
    },
  );
  return {
    ready,
    update(next) {
      data = next;
      return mounted?.update(next) ?? ready;
    },
    unmount() {
      ended = true;
      mounted?.unmount();
    },
  };
}
