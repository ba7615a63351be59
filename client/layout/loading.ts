import { FreshcoatError } from '../../shared/errors.ts';
import type { Layout } from '../../shared/layout.ts';
import { parseId, type ResourceId } from '../../shared/release.ts';
import type { PreparedAnimation } from '../animation/prepare.ts';
import type { ImageResource, Translator, View } from '../types.ts';

/** An image may be stretched this much before a wider rendition is fetched. */
export const STRETCH = 1.1;

export interface Loadable {
  layout: Layout;
  string: Translator;
  image: ImageResource;
  animation: PreparedAnimation;
}

/** What has been loaded through one view. A resource that failed to load, and is done without, is `undefined`. */
export type Loaded = Map<ResourceId, Loadable[keyof Loadable] | undefined>;

/** Loads an animation, and on first use the code that plays it. */
export async function loadAnimation(view: View, name: string, from?: string): Promise<PreparedAnimation> {
  const { prepareAnimation } = await import('../animation/prepare.ts').catch((cause) => {
    throw new FreshcoatError('network', 'The code that plays animations could not be loaded', cause);
  });
  return prepareAnimation(view, name, from);
}

/** Loads as the package that names the resource, so that it reaches what that package may and no more. */
export async function loadResource(
  view: View,
  id: ResourceId,
  from: string,
  width?: number,
): Promise<Loadable[keyof Loadable]> {
  const { kind, package: owner, name } = parseId(id);
  const written = owner === from ? name : `@${owner}/${name}`;
  if (kind === 'string') return view.strings(owner);
  if (kind === 'animation') return loadAnimation(view, written, from);
  return (await view.load(kind, written, { from, width })) as Layout | ImageResource;
}
