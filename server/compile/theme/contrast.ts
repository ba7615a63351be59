import type { Variables } from '../../../shared/theme.ts';

/** WCAG 2's AA level for text of ordinary size. */
export const AA_RATIO = 4.5;

/** Red, green, blue and alpha, each from 0 to 1. */
type Rgba = [number, number, number, number];

async function parseColor(value: string): Promise<Rgba | undefined> {
  // The commonest form needs no library, whose loading would delay the first compile.
  if (/^#[\da-f]{6}$/i.test(value)) {
    return [...[1, 3, 5].map((start) => Number.parseInt(value.slice(start, start + 2), 16) / 255), 1] as Rgba;
  }
  const { default: Color } = await import('colorjs.io');
  // shadcn and Tailwind keep bare components, to be wrapped in hsl() or rgb() where they are used.
  const bare = /^[\d.]+(?:deg)?,? +[\d.]+(%?),? +[\d.]+%?(?: *\/ *[\d.]+%?)?$/.exec(value);
  const isRgb = bare && !bare[1] && !value.split('/')[0]?.includes('.');
  try {
    const color = new Color(bare?.[1] ? `hsl(${value})` : isRgb ? `rgb(${value})` : value).to('srgb');
    return [...color.coords.map((part) => Math.max(0, Math.min(1, part ?? 0))), Number(color.alpha)] as Rgba;
  } catch {
    return undefined;
  }
}

const over = (top: Rgba, bottom: Rgba): Rgba =>
  [...top.slice(0, 3).map((part, index) => part * top[3] + (bottom[index] as number) * (1 - top[3])), 1] as Rgba;

function luminance([red, green, blue]: Rgba): number {
  const linear = (part: number): number => (part <= 0.04045 ? part / 12.92 : ((part + 0.055) / 1.055) ** 2.4);
  return 0.2126 * linear(red) + 0.7152 * linear(green) + 0.0722 * linear(blue);
}

/** The contrast of text on a background that lies on `page`, or undefined if these colours do not settle it. */
export async function contrastRatio(text: string, background: string, page?: string): Promise<number | undefined> {
  const [ink, fill] = [await parseColor(text), await parseColor(background)];
  const ground = fill?.[3] === 1 ? fill : page && (await parseColor(page));
  if (!ink || !fill || !ground || ground[3] < 1) return undefined;
  const behind = over(fill, ground);
  const [a, b] = [luminance(over(ink, behind)) + 0.05, luminance(behind) + 0.05];
  return Math.max(a, b) / Math.min(a, b);
}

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
