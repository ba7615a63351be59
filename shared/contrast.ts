import type { Variables } from './theme.ts';

/** WCAG 2's AA level for text of ordinary size. */
export const AA_RATIO = 4.5;

/** Red, green, blue and alpha, each from 0 to 1. */
export type Rgba = [number, number, number, number];

/** shadcn and Tailwind keep bare components, to be wrapped where they are used. Gives the function that does it. */
export function wrapperOf(value: string): 'hsl' | 'rgb' | undefined {
  const bare = /^[\d.]+(?:deg)?,? +[\d.]+(%?),? +[\d.]+%?(?: *\/ *[\d.]+%?)?$/.exec(value);
  if (bare?.[1]) return 'hsl';
  return bare && !value.split('/')[0]?.includes('.') ? 'rgb' : undefined;
}

/** The value as CSS takes it for a colour. */
export const wrapped = (value: string): string => (wrapperOf(value) ? `${wrapperOf(value)}(${value})` : value);

const over = (top: Rgba, bottom: Rgba): Rgba =>
  [...top.slice(0, 3).map((part, index) => part * top[3] + (bottom[index] as number) * (1 - top[3])), 1] as Rgba;

function luminance([red, green, blue]: Rgba): number {
  const linear = (part: number): number => (part <= 0.04045 ? part / 12.92 : ((part + 0.055) / 1.055) ** 2.4);
  return 0.2126 * linear(red) + 0.7152 * linear(green) + 0.0722 * linear(blue);
}

/** The contrast of `ink` on a `fill` that lies on `page`, or undefined if these colours do not settle it. */
export function contrastOf(ink?: Rgba, fill?: Rgba, page?: Rgba): number | undefined {
  const ground = fill?.[3] === 1 ? fill : page;
  if (!ink || !fill || !ground || ground[3] < 1) return undefined;
  const behind = over(fill, ground);
  const [a, b] = [luminance(over(ink, behind)) + 0.05, luminance(behind) + 0.05];
  return Math.max(a, b) / Math.min(a, b);
}

/** What a translucent background lies on. */
export const pageColor = (variables: Variables): string | undefined =>
  variables['--color-background'] ?? variables['--background'];

/** Rounded down, so that a ratio just short of a level never reads as reaching it. */
export const formatRatio = (ratio: number): string => `${(Math.floor(ratio * 100) / 100).toFixed(2)}:1`;

/** Text and background variables that go together by name: `x-foreground` on `x`, or else on `x-background`. */
export function conventionalPairs(variables: Variables): [string, string][] {
  return Object.keys(variables)
    .filter((name) => name.endsWith('-foreground'))
    .flatMap((text) => {
      const stem = text.slice(0, -'-foreground'.length);
      const background = [stem, `${stem}-background`].find((name) => name in variables);
      return background ? [[text, background] as [string, string]] : [];
    });
}
