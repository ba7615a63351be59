import type { Modes } from '../../../shared/theme.ts';

/** What the frames show. The runtime takes it as `{ freshcoat: 'show', ... }`. */
export interface Show {
  theme?: string;
  modes?: Modes;
  locale?: string;
}

/** What stands in for the app around a layout. */
export interface Host {
  data: object;
  actions: string[];
  components: string[];
  /** Apply the release's stylesheets and fonts, as the app's page would. */
  styled: boolean;
}

export type ToFrame = ({ freshcoat: 'show' } & Show) | ({ freshcoat: 'host' } & Host);

/** Any page with a client says `ready`. The rest come from the console's own frame page. */
export type FromFrame =
  { freshcoat: 'ready' } | { freshcoat: 'problem'; message?: string } | { freshcoat: 'action'; text: string };
