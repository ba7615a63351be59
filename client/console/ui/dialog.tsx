import type { ComponentChildren, VNode } from 'preact';
import { useId, useLayoutEffect, useRef, useState } from 'preact/hooks';
import { Button } from './controls.tsx';
import { Failure } from './states.tsx';

interface DialogProps {
  title: string;
  wide?: boolean;
  children: ComponentChildren;
  onClose(): void;
}

/** A modal dialog that is open for as long as it is rendered. */
export function Dialog({ title, wide, children, onClose }: DialogProps): VNode {
  const id = useId();
  const element = useRef<HTMLDialogElement>(null);
  useLayoutEffect(() => {
    const opener = document.activeElement as HTMLElement | null;
    const dialog = element.current;
    dialog?.showModal();
    return () => {
      dialog?.close();
      opener?.focus();
    };
  }, []);
  return (
    <dialog ref={element} class={wide ? 'wide' : undefined} aria-labelledby={id} onCancel={onClose}>
      <header>
        <h2 id={id}>{title}</h2>
        <Button icon="close" label="Close" tone="quiet" onClick={onClose} />
      </header>
      {children}
    </dialog>
  );
}

interface ConfirmProps extends DialogProps {
  /** The confirming button's text. */
  action: string;
  danger?: boolean;
  /** The dialog closes when this resolves, and shows why when it rejects. */
  onConfirm(): Promise<unknown>;
}

export function Confirm({ action, danger, onConfirm, children, ...dialog }: ConfirmProps): VNode {
  const [state, setState] = useState<'busy' | Error>();
  function submit(event: Event): void {
    event.preventDefault();
    if (state === 'busy') return;
    setState('busy');
    onConfirm().then(dialog.onClose, setState);
  }
  return (
    <Dialog {...dialog}>
      <form class="stack" aria-busy={state === 'busy'} onSubmit={submit}>
        {children}
        {state instanceof Error && <Failure error={state} />}
        <footer>
          <Button onClick={dialog.onClose}>Cancel</Button>
          <Button submit tone={danger ? 'danger' : 'primary'}>
            {action}
          </Button>
        </footer>
      </form>
    </Dialog>
  );
}
