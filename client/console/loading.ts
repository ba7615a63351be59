import { useEffect, useState } from 'preact/hooks';

export interface Loading<T> {
  value?: T;
  error?: Error;
  reload(): void;
}

export interface LoadSettings {
  /** Loads again this long after each answer, while the tab is visible. */
  everyMs?: number;
  /** Keeps the old value on show while the one for new inputs loads. */
  keep?: boolean;
}

/** Runs `load` now and when `inputs` change. An answer to earlier inputs is dropped. A failed reload keeps the value. */
export function useLoad<T>(
  load: () => Promise<T> | T,
  inputs: unknown[],
  { everyMs, keep }: LoadSettings = {},
): Loading<T> {
  const key = JSON.stringify(inputs);
  const [round, setRound] = useState(0);
  const [state, setState] = useState<{ key?: string; value?: T; error?: Error }>({});
  useEffect(() => {
    let live = true;
    let timer: ReturnType<typeof setTimeout>;
    async function run(first?: boolean): Promise<void> {
      try {
        if (first || !document.hidden) {
          const value = await load();
          const same = (old?: T): boolean => !!everyMs && JSON.stringify(old) === JSON.stringify(value);
          if (live) setState((old) => (old.key === key && !old.error && same(old.value) ? old : { key, value }));
        }
      } catch (error) {
        if (live)
          setState((old) => ({ key, value: keep || old.key === key ? old.value : undefined, error: error as Error }));
      }
      if (live && everyMs) timer = setTimeout(run, everyMs);
    }
    void run(true);
    return () => {
      live = false;
      clearTimeout(timer);
    };
  }, [key, round]);
  const current = state.key === key;
  return {
    value: current || keep ? state.value : undefined,
    error: current ? state.error : undefined,
    reload: () => setRound((last) => last + 1),
  };
}
