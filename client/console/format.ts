export const formatCount = (count: number): string => count.toLocaleString('en');

export const counted = (count: number, noun: string): string =>
  `${formatCount(count)} ${noun}${count === 1 ? '' : 's'}`;

export function formatBytes(bytes: number): string {
  if (bytes < 1024) return `${bytes} B`;
  const [amount, unit] = bytes < 1024 ** 2 ? [bytes / 1024, 'KiB'] : [bytes / 1024 ** 2, 'MiB'];
  return `${Number(amount.toFixed(amount < 10 ? 1 : 0))} ${unit}`;
}

export const formatMs = (ms: number): string =>
  ms < 1000 ? `${Math.round(ms)} ms` : `${Number((ms / 1000).toFixed(1))} s`;

export const formatTime = (at: number): string =>
  new Date(at).toLocaleString('en', { dateStyle: 'medium', timeStyle: 'medium' });

const relative = new Intl.RelativeTimeFormat('en', { numeric: 'auto' });

export function formatAge(at: number): string {
  const minutes = Math.floor((Date.now() - at) / 60_000);
  if (minutes < 1) return 'just now';
  if (minutes < 60) return relative.format(-minutes, 'minute');
  return minutes < 1440
    ? relative.format(-Math.floor(minutes / 60), 'hour')
    : relative.format(-Math.floor(minutes / 1440), 'day');
}

export const capitalised = (text: string): string => text.charAt(0).toUpperCase() + text.slice(1);

/** A variant's qualifiers, or a change's modes, as in a file's name: `dark · 2x`. */
export const formatWhen = (when: object = {}): string =>
  Object.entries(when)
    .map(([name, value]) => (name === 'density' ? `${value}x` : value))
    .join(' · ');

/** Keywords such as `inherit`, and anything with a variable left in it, pass for a colour but show none. */
export const isColor = (value: string): boolean =>
  !/var\(|^(inherit|initial|unset|revert|currentcolor)/i.test(value) && CSS.supports('color', value);

const languages = new Intl.DisplayNames('en', { type: 'language' });

export function localeName(locale: string): string {
  try {
    return languages.of(locale) ?? locale;
  } catch {
    return locale;
  }
}
