/** Web Animations timing as JSON can hold it. Times are in milliseconds. */
export interface AnimationTiming {
  duration: number;
  delay?: number;
  endDelay?: number;
  iterations?: number | 'infinite';
  iterationStart?: number;
  direction?: 'normal' | 'reverse' | 'alternate' | 'alternate-reverse';
  fill?: 'none' | 'forwards' | 'backwards' | 'both' | 'auto';
  easing?: string;
  composite?: 'replace' | 'add' | 'accumulate';
}

type KeyframeValue = string | number | null;

export interface KeyframesDocument {
  format: 1;
  type: 'keyframes';
  /** Either form that `element.animate` takes. */
  keyframes: Record<string, KeyframeValue>[] | Record<string, KeyframeValue | KeyframeValue[]>;
  options: AnimationTiming;
}

/** A Lottie animation that names nothing outside itself, with four keys added. Any Lottie player can draw it. */
export interface LottieDocument {
  format: 1;
  type: 'lottie';
  options: AnimationTiming;
  /** The frame that stands in for the animation when the visitor asks for reduced motion. */
  stillFrame: number;
  /** The first frame, and the frame after the last. */
  ip: number;
  op: number;
  /** An image's `p` is a base64 `data:` URL. */
  assets?: { p?: string }[];
  /** `fPath` is a base64 `data:` URL, or absent when the page supplies the font. */
  fonts?: { list: { fFamily: string; fPath?: string }[] };
  [key: string]: unknown;
}

/** The blob of an animation. */
export type AnimationDocument = KeyframesDocument | LottieDocument;
