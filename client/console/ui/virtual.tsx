import type { ComponentChildren, VNode } from 'preact';
import { useState } from 'preact/hooks';
import { useSize } from './size.ts';

/** Rows drawn beyond each edge, so that Tab always has a next item to go to. */
const SPARE_ROWS = 2;

interface VirtualProps<T> {
  label: string;
  items: readonly T[];
  rowHeight: number;
  /** With this, items fill as many columns as fit. */
  minWidth?: number;
  keyOf(item: T): string;
  children(item: T): ComponentChildren;
}

/** A scrolling list or grid that draws only what is in sight. It fills its parent's height. */
export function Virtual<T>({ label, items, rowHeight, minWidth, keyOf, children }: VirtualProps<T>): VNode {
  const [element, { width, height }] = useSize<HTMLElement>();
  const [topRow, setTopRow] = useState(0);
  const columns = minWidth ? Math.max(1, Math.floor(width / minWidth)) : 1;
  const rows = Math.ceil(items.length / columns);
  const inSight = Math.ceil(height / rowHeight) + 1;
  const first = Math.max(0, Math.min(topRow, rows - inSight) - SPARE_ROWS);
  const start = first * columns;
  return (
    <section
      class="virtual"
      ref={element}
      aria-label={label}
      // biome-ignore lint/a11y/noNoninteractiveTabindex: it is how a keyboard scrolls the list
      tabIndex={0}
      onScroll={({ currentTarget }) => setTopRow(Math.floor(currentTarget.scrollTop / rowHeight))}
    >
      <ul
        style={{
          height: `${rows * rowHeight}px`,
          paddingTop: `${first * rowHeight}px`,
          gridAutoRows: `${rowHeight}px`,
          gridTemplateColumns: `repeat(${columns}, minmax(0, 1fr))`,
        }}
      >
        {items.slice(start, start + (inSight + 2 * SPARE_ROWS) * columns).map((item, place) => (
          <li key={keyOf(item)} aria-setsize={items.length} aria-posinset={start + place + 1}>
            {children(item)}
          </li>
        ))}
      </ul>
    </section>
  );
}
