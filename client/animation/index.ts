import type { Client, NameOf } from '../types.ts';
import type { Playback, PlayOptions } from './playback.ts';
import { prepareAnimation } from './prepare.ts';

export type { AnimationDocument } from '../../shared/animation.ts';
export type { Playback, PlayOptions } from './playback.ts';
export { type PreparedAnimation, prepareAnimation } from './prepare.ts';

export interface Player extends Playback {
  /** Settles when the animation is on its element, or has failed to load: the client's `error` event says why. */
  readonly ready: Promise<void>;
}

const players = new WeakMap<Element, Player>();

/**
 * Plays an animation on an element and keeps it up to date: a new release swaps it in place, keeping its progress.
 * It takes over from an earlier `play` on the same element.
 *
 * @example
 * const spinner = play(fc, document.querySelector('#loading'), 'spinner', { loop: true });
 * spinner.pause();
 * spinner.stop();
 */
export function play(fc: Client, element: Element, name: NameOf<'animation'>, options: PlayOptions = {}): Player {
  players.get(element)?.stop();
  let playback: Playback | undefined;
  let autoplay = options.autoplay;
  const binding = fc.bind(
    (view) => prepareAnimation(view, name),
    (animation) => {
      playback = animation.mount(element, { ...options, autoplay });
    },
  );
  const player: Player = {
    ready: binding.ready,
    play() {
      autoplay = true;
      playback?.play();
    },
    pause() {
      autoplay = false;
      playback?.pause();
    },
    stop() {
      binding.stop();
      playback?.stop();
      playback = undefined;
    },
    get playing() {
      return playback?.playing ?? false;
    },
    get progress() {
      return playback?.progress ?? 0;
    },
  };
  players.set(element, player);
  return player;
}
