import type { ComponentChildren, VNode } from 'preact';
import type { Loading } from '../loading.ts';
import { Button, type Tone } from './controls.tsx';
import { Icon, type IconName } from './icons.tsx';

export const Empty = ({
  icon,
  title,
  children,
}: {
  icon?: IconName;
  title: string;
  children?: ComponentChildren;
}): VNode => (
  <div class="empty">
    {icon && <Icon name={icon} />}
    <strong>{title}</strong>
    {children && <p>{children}</p>}
  </div>
);

const Spinner = (): VNode => (
  <div class="spinner" role="status">
    <span class="unseen">Loading</span>
  </div>
);

export const Notice = ({ tone, children }: { tone?: Tone; children: ComponentChildren }): VNode => (
  <div class={`notice ${tone ?? ''}`} role={tone === 'danger' ? 'alert' : 'status'}>
    <Icon name={tone === 'success' ? 'check' : 'alert'} />
    {children}
  </div>
);

export const Failure = ({ error, onRetry }: { error: Error; onRetry?(): void }): VNode => (
  <Notice tone="danger">
    <p>{error.message}</p>
    {onRetry && <Button onClick={onRetry}>Try again</Button>}
  </Notice>
);

/** Shows a spinner, then the value, and a failure above whatever is still known. */
export function Loaded<T>({ from, children }: { from: Loading<T>; children(value: T): ComponentChildren }): VNode {
  const { value, error, reload } = from;
  return (
    <>
      {error && <Failure error={error} onRetry={reload} />}
      {value === undefined ? !error && <Spinner /> : children(value)}
    </>
  );
}
