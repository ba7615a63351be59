import type { AnimationDocument } from '../../shared/animation.ts';
import type { View } from '../types.ts';
import { loadLottie } from './lottie.ts';
import { mountClip, type Playback, type PlayOptions } from './playback.ts';

export type { Playback, PlayOptions };

export interface PreparedAnimation {
  /**
   * Shows the animation on `element` at once: keyframes move the element itself, and Lottie adds an `<svg>` to it.
   * An element has one animation and one `Playback`. A new version of it keeps its progress and stays paused if it was.
   */
  mount(element: Element, options?: PlayOptions): Playback;
}

/**
 * Loads an animation, and the Lottie player if it needs that, for use inside `fc.bind`.
 *
 * @param from The package in which the name is written.
 * @example
 * fc.bind((view) => prepareAnimation(view, 'spinner'), (spinner) => spinner.mount(element));
 */
export async function prepareAnimation(view: View, name: string, from?: string): Promise<PreparedAnimation> {
  const source = (await view.load('animation', name, { from })) as AnimationDocument;
  const draw = source.type === 'lottie' ? await loadLottie(source) : undefined;
  const clip = { id: [from, name].join('\n'), source, draw };
  return { mount: (element, options) => mountClip(clip, element, options) };
}
