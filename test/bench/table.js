// A row is `{ name, work, unit, ours, peer, theirs }`, each side a list of samples, and at most one target for the
// ratio of the medians: `atMost` or `atLeast` for ours over theirs, `faster` for theirs over ours. `limit` is the
// most that our own median may be.

export function quantile(samples, share) {
  const sorted = samples.toSorted((a, b) => a - b);
  const place = (sorted.length - 1) * share;
  const [below, above] = [sorted[Math.floor(place)], sorted[Math.ceil(place)]];
  return below + (above - below) * (place % 1);
}

export const median = (samples) => quantile(samples, 0.5);

export const figure = (value) => value.toLocaleString('en', { maximumSignificantDigits: 3 });

export const markdown = (header, lines) =>
  [`| ${header.join(' | ')} |`, `|${'---|'.repeat(header.length)}`]
    .concat(lines.map((cells) => `| ${cells.join(' | ')} |`))
    .join('\n');

function summary(samples, unit) {
  const [low, high] = [0.25, 0.75].map((share) => figure(quantile(samples, share)));
  return `${figure(median(samples))} ${unit}${samples.length > 1 ? ` (${low}–${high})` : ''}`;
}

/** The ratio, the target and whether it holds. */
function judge({ ours, theirs, unit, atMost, atLeast, faster, limit }) {
  const ratio = theirs ? median(ours) / median(theirs) : undefined;
  const shown = theirs ? `${ratio.toFixed(2)}x` : '';
  if (faster) return [`${(1 / ratio).toFixed(2)}x faster`, `at least ${faster}x faster`, 1 / ratio >= faster];
  if (atMost) return [shown, `at most ${atMost}x`, ratio <= atMost];
  if (atLeast) return [shown, `at least ${atLeast}x`, ratio >= atLeast];
  if (limit) return [shown, `at most ${figure(limit)} ${unit}`, median(ours) <= limit];
  return [shown, ''];
}

export const formatTable = (rows) =>
  markdown(
    ['name', 'work', 'Freshcoat', 'peer', "peer's figure", 'ratio', 'target', 'holds'],
    rows.map((row) => {
      const { name, work, unit, ours, peer = '', theirs } = row;
      const [ratio, target, holds] = judge(row);
      const verdict = target && (holds ? 'yes' : '**no**');
      return [
        `\`${name}\``,
        work,
        summary(ours, unit),
        peer,
        theirs ? summary(theirs, unit) : '',
        ratio,
        target,
        verdict,
      ];
    }),
  );

/** Calls each side once a round, each round starting with the next side. Gives a list of results for each side. */
export async function interleave(sides, { rounds, warmUps = 0 }) {
  const results = sides.map(() => []);
  for (let round = 0; round < warmUps + rounds; round++) {
    for (let turn = 0; turn < sides.length; turn++) {
      const place = (round + turn) % sides.length;
      const result = await sides[place](round);
      if (round >= warmUps) results[place].push(result);
    }
  }
  return results;
}
