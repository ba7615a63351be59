/** A text in three parts: what it shares with the other at its start, what differs, and what it shares at its end. */
export type Split = [start: string, changed: string, end: string];

const words = new Intl.Segmenter(undefined, { granularity: 'word' });

/** Finds the stretch of whole words in which two texts differ. */
export function splitChange(before: string, after: string): [Split, Split] {
  const [was = [], is = []] = [before, after].map((text) => Array.from(words.segment(text), ({ segment }) => segment));
  const shortest = Math.min(was.length, is.length);
  let [start, end] = [0, 0];
  while (start < shortest && was[start] === is[start]) start++;
  while (start + end < shortest && was.at(-1 - end) === is.at(-1 - end)) end++;
  const split = (parts: string[]): Split => [
    parts.slice(0, start).join(''),
    parts.slice(start, parts.length - end).join(''),
    parts.slice(parts.length - end).join(''),
  ];
  return [split(was), split(is)];
}
