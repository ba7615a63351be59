import type { ReportEvent } from '../shared/report.ts';
import type { Modes, Variables } from '../shared/theme.ts';

/** The small values that must be readable at once, without waiting for IndexedDB. */
export interface Stored {
  theme: { name?: string; modes: Modes };
  /** What the boot script paints when the system is light, and when it is dark. */
  paint: [light: Variables, dark: Variables];
  locale: string;
  /** Random. It places the client in rollouts and lets the server count it once. */
  id: string;
  /** `always`, `never`, or the hash of the release that the visitor turned down. */
  consent: string;
  /** The release being activated. One that is left behind marks a start that never finished. */
  attempt: { id: string; hash: string };
  /** Hashes of releases that failed here. */
  bad: string[];
  /** Patterns given to `cache.pin`. */
  pinned: string[];
  reports: ReportEvent[];
}

export interface Preferences {
  get<K extends keyof Stored>(name: K): Stored[K] | undefined;
  set<K extends keyof Stored>(name: K, value?: Stored[K]): void;
}

/** The `1` numbers the format of the values. */
export const preferenceKey = (scope: string, name: keyof Stored): string => `freshcoat:1:${scope}:${name}`;

/** Values live in `localStorage`. Those that it refuses, and all of them without a `scope`, last as long as the page. */
export function createPreferences(scope: string | undefined): Preferences {
  const unsaved = new Map<string, unknown>();
  return {
    get(name) {
      try {
        if (scope && !unsaved.has(name)) return JSON.parse(localStorage[preferenceKey(scope, name)]) ?? undefined;
      } catch {
        // Absent, damaged or forbidden: all mean that there is no value.
      }
      return unsaved.get(name);
    },
    set(name, value) {
      unsaved.set(name, value);
      if (!scope) return;
      try {
        if (value === undefined) localStorage.removeItem(preferenceKey(scope, name));
        else localStorage.setItem(preferenceKey(scope, name), JSON.stringify(value));
        unsaved.delete(name);
      } catch {
        // Kept in `unsaved`.
      }
    },
  };
}
