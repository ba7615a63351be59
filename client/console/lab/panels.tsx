import type { ComponentChildren, VNode } from 'preact';
import { KINDS, parseId, totalSize } from '../../../shared/release.ts';
import type { CacheEntry, Client, PreloadItem } from '../../index.ts';
import { counted, formatBytes, formatMs } from '../format.ts';
import { Bars } from '../ui/charts.tsx';
import { Badge, Button, Card, type Tone } from '../ui/controls.tsx';
import { Empty } from '../ui/states.tsx';
import { Virtual } from '../ui/virtual.tsx';
import type { Bench, Happening, Span } from './bench.ts';

/** Runs something in the lab, and notes in its log how that went. */
export type Attempt = (doing: string, work: (bench: Bench) => Promise<unknown>) => void;

const ROW_HEIGHT = 44;
const STATES: Partial<Record<PreloadItem['state'], Tone>> = { loading: 'primary', done: 'success', failed: 'danger' };

/** Releases and indexes are cached too, but an app can't ask for them. */
const isResource = (id = ''): boolean => KINDS.includes(parseId(id).kind);

function load(fc: Client, id: string): Promise<unknown> {
  const { kind, package: owner } = parseId(id);
  // A string table is loaded as a whole, and a module must not run here.
  if (kind === 'string' || kind === 'module') return fc.cache.download([id]);
  return fc.load(kind, id.slice(kind.length + 1), { from: owner });
}

const LoadButton = ({ id, attempt }: { id: string; attempt: Attempt }): VNode => (
  <Button tone="quiet" label={`Load ${id}`} onClick={() => attempt(`Load ${id}`, ({ fc }) => load(fc, id))}>
    Load
  </Button>
);

function List<T>({
  empty,
  ...list
}: {
  label: string;
  empty: string;
  items: T[];
  keyOf(item: T): string;
  children(item: T): ComponentChildren;
}): VNode {
  return (
    <div class="listing">
      {list.items.length ? <Virtual rowHeight={ROW_HEIGHT} {...list} /> : <Empty title={empty} />}
    </div>
  );
}

interface CacheProps {
  entries: CacheEntry[];
  maxBytes: number;
  attempt: Attempt;
  pins: string[];
  onPins(pins: string[]): void;
}

export function CachePanel({ entries, maxBytes, attempt, pins, onPins }: CacheProps): VNode {
  const bytes = totalSize(entries);
  function togglePin(id: string): void {
    const pinned = pins.includes(id);
    onPins(pinned ? pins.filter((other) => other !== id) : [...pins, id]);
    attempt(`${pinned ? 'Unpin' : 'Pin'} ${id}`, ({ fc }) => fc.cache[pinned ? 'unpin' : 'pin']([id]));
  }
  return (
    <Card
      title="Cache"
      aside={
        <span class="muted">
          {counted(entries.length, 'blob')}, {formatBytes(bytes)} of {formatBytes(maxBytes)}. The least recently used is
          first.
        </span>
      }
    >
      <progress aria-label="Cache in use" max={maxBytes || 1} value={bytes} />
      <List label="Cache entries" empty="The cache is empty" items={entries} keyOf={({ hash }) => hash}>
        {({ hash, resource = hash.slice(0, 10), size, pinned, score }) => {
          const pin = pins.includes(resource) ? 'Unpin' : 'Pin';
          return (
            <div class="line">
              <code class="clipped" title={resource}>
                {resource}
              </code>
              {pinned && <Badge tone="primary">pinned</Badge>}
              {!pinned && !!score && <Badge>preloaded</Badge>}
              <span class="muted size">{formatBytes(size)}</span>
              <span class="acts">
                {isResource(resource) && <LoadButton id={resource} attempt={attempt} />}
                {isResource(resource) && (
                  <Button tone="quiet" label={`${pin} ${resource}`} onClick={() => togglePin(resource)}>
                    {pin}
                  </Button>
                )}
                <Button
                  tone="quiet"
                  label={`Corrupt ${resource}`}
                  onClick={() =>
                    attempt(`Corrupt ${resource} (the next read from storage finds out)`, ({ lab }) =>
                      lab.corrupt(hash),
                    )
                  }
                >
                  Corrupt
                </Button>
              </span>
            </div>
          );
        }}
      </List>
    </Card>
  );
}

export const MissingPanel = ({ missing, attempt }: { missing?: string[]; attempt: Attempt }): VNode => (
  <Card
    title="Missing offline"
    aside={
      <Button
        icon="download"
        disabled={!missing?.length}
        onClick={() =>
          attempt('Download everything', ({ fc }) => fc.cache.download(['*', ...(missing ?? []).filter(isResource)]))
        }
      >
        Download all
      </Button>
    }
  >
    <List
      label="Missing resources"
      empty={missing ? 'Everything works offline' : 'Everything: the page has no release'}
      items={missing ?? []}
      keyOf={(id) => id}
    >
      {(id) => (
        <div class="line">
          <code class="clipped" title={id}>
            {id}
          </code>
          {isResource(id) && <LoadButton id={id} attempt={attempt} />}
        </div>
      )}
    </List>
  </Card>
);

export const QueuePanel = ({ queue }: { queue: PreloadItem[] }): VNode => (
  <Card title="Preload queue" aside={<span class="muted">The highest score is first.</span>}>
    <List label="Preloads" empty="Nothing is worth preloading on this link" items={queue} keyOf={({ hash }) => hash}>
      {({ resource, size, score, state }) => (
        <div class="line">
          <code class="clipped" title={resource}>
            {resource}
          </code>
          <span class="muted nowrap">
            score {score} · {formatBytes(size)}
          </span>
          <Badge tone={STATES[state]}>{state}</Badge>
        </div>
      )}
    </List>
  </Card>
);

export const TimelinePanel = ({ spans, children }: { spans: Span[]; children?: ComponentChildren }): VNode => (
  <Card title="Startup timeline" aside={<span class="muted">From createClient on</span>}>
    <Bars
      bars={spans.map(({ name, note, start, end, failed }) => ({
        label: name,
        note,
        start,
        value: end - start,
        text: formatMs(end - start),
        tone: failed ? 'danger' : undefined,
      }))}
    />
    {children}
  </Card>
);

export const LogPanel = ({ log }: { log: Happening[] }): VNode => (
  <Card title="What happened" aside={<span class="muted">The newest is first.</span>}>
    <List label="Events" empty="Nothing yet" items={[...log.entries()].reverse()} keyOf={([place]) => `${place}`}>
      {([, { at, text, tone }]) => (
        <div class={`line event ${tone ?? ''}`}>
          <span class="muted">{new Date(at).toLocaleTimeString('en-GB')}</span>
          <span title={text}>{text}</span>
        </div>
      )}
    </List>
  </Card>
);
