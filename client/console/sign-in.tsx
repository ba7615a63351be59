import type { VNode } from 'preact';
import { useEffect, useRef } from 'preact/hooks';
import { Button } from './ui/controls.tsx';
import { Brand } from './ui/icons.tsx';
import { Failure } from './ui/states.tsx';

export function SignIn({ error, onToken }: { error?: Error; onToken(token: string): void }): VNode {
  const field = useRef<HTMLInputElement>(null);
  useEffect(() => field.current?.focus(), [error]);
  function submit(event: SubmitEvent): void {
    event.preventDefault();
    onToken(`${new FormData(event.target as HTMLFormElement).get('token')}`.trim());
  }
  return (
    <main class="gate">
      <form class="card stack" onSubmit={submit}>
        <Brand />
        <h1>Sign in to the console</h1>
        <label class="field">
          <span>Token</span>
          <input ref={field} name="token" type="password" autocomplete="current-password" required />
        </label>
        {error && <Failure error={error} />}
        <Button submit tone="primary">
          Sign in
        </Button>
        <p class="muted">
          <code>freshcoat dev</code> prints a link that signs you in. Elsewhere, use <code>FRESHCOAT_TOKEN</code>,{' '}
          <code>keys/admin.token</code> in the data folder, or a token from <code>freshcoat tokens create</code>.
        </p>
      </form>
    </main>
  );
}
