import type { VNode } from 'preact';
import { formatCount, formatMs } from '../format.ts';
import type { Tone } from './controls.tsx';
import { useSize } from './size.ts';

export interface Bar {
  label: string;
  note?: string;
  /** Where the bar begins, for a timeline. */
  start?: number;
  value: number;
  text: string;
  tone?: Tone;
}

/** A bar chart that is also a list of its figures, so it needs no other description. */
export function Bars({ bars }: { bars: Bar[] }): VNode {
  const most = Math.max(1, ...bars.map(({ start = 0, value }) => start + value));
  const share = (value = 0): string => `${(value / most) * 100}%`;
  return (
    <ul class="bars">
      {bars.map(({ label, note, start, value, text, tone }) => (
        <li key={`${label} ${note}`}>
          <span>
            {label} {note && <span class="muted">{note}</span>}
          </span>
          <span class="track">
            <span
              class={tone ?? 'primary'}
              hidden={!value && start === undefined}
              style={{ marginLeft: `min(${share(start)}, 100% - 3px)`, width: share(value) }}
            />
          </span>
          <strong>{text}</strong>
        </li>
      ))}
    </ul>
  );
}

const HEIGHT = 220;
const EDGE = { top: 10, right: 12, bottom: 24, left: 48 };

/** A number that halves into round ones, and is at least `value`. */
function roundUp(value: number): number {
  const unit = 10 ** Math.floor(Math.log10(Math.max(value, 1)));
  return ([2, 4, 6, 8, 10].find((step) => step * unit >= value) ?? 10) * unit;
}

function formatSpan(ms: number): string {
  if (ms < 120_000) return formatMs(ms);
  return ms < 7_200_000 ? `${Math.round(ms / 60_000)} min` : `${Math.round(ms / 3_600_000)} h`;
}

/** A count that grows, against the time since `since`. */
export function Growth({
  label,
  since,
  points,
}: {
  label: string;
  since: number;
  points: { at: number; count: number }[];
}): VNode {
  const [element, { width }] = useSize<HTMLDivElement>();
  const last = points.at(-1) ?? { at: since, count: 0 };
  const [spanMs, most] = [Math.max(1000, last.at - since), roundUp(last.count)];
  const x = (at: number): number => EDGE.left + ((at - since) / spanMs) * (width - EDGE.left - EDGE.right);
  const y = (count: number): number => EDGE.top + (1 - count / most) * (HEIGHT - EDGE.top - EDGE.bottom);
  const line = `M${x(since)} ${y(0)}${points.map(({ at, count }) => `L${x(at)} ${y(count)}`).join('')}H${x(since + spanMs)}`;
  return (
    <div ref={element} class="growth">
      <svg
        role="img"
        aria-label={`${label}: ${formatCount(last.count)} within ${formatSpan(spanMs)}`}
        width="100%"
        height={HEIGHT}
      >
        {[0, most / 2, most].map((count) => (
          <g key={count}>
            <path class="rule" d={`M${EDGE.left} ${y(count)}H${width - EDGE.right}`} />
            <text x={EDGE.left - 8} y={y(count) + 4} text-anchor="end">
              {count.toLocaleString('en', { notation: 'compact' })}
            </text>
          </g>
        ))}
        {(['start', 'middle', 'end'] as const).map((anchor, half) => (
          <text key={anchor} x={x(since + (spanMs * half) / 2)} y={HEIGHT - 4} text-anchor={anchor}>
            {half ? formatSpan((spanMs * half) / 2) : '0'}
          </text>
        ))}
        <path class="area" d={`${line}V${y(0)}Z`} />
        <path class="line" d={line} />
      </svg>
    </div>
  );
}

export const Figure = ({ label, value, tone }: { label: string; value: string; tone?: Tone }): VNode => (
  <div class={`card figure ${tone ?? ''}`}>
    <dt>{label}</dt>
    <dd>{value}</dd>
  </div>
);
