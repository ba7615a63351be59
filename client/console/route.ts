import { useEffect, useState } from 'preact/hooks';
import { toSearch } from './api.ts';

export type Params = Record<string, string | undefined>;

/** The address is `#/VIEW?NAME=VALUE`, so that a link or a reload shows the same thing. */
export interface Route {
  view: string;
  params: Params;
}

function readRoute(): Route {
  const [, view = '', search] = /^#\/([^?]*)\??(.*)$/s.exec(location.hash) ?? [];
  return { view, params: Object.fromEntries(new URLSearchParams(search)) };
}

const format = ({ view, params }: Route): string => `#/${view}?${toSearch(params)}`.replace(/\?$/, '');

/** A link to a view of the same app and channel. */
export function linkTo(view: string, params: Params = {}): string {
  const { app, channel } = readRoute().params;
  return format({ view, params: { app, channel, ...params } });
}

/** Changes the current view's parameters without a step in the history. `undefined` removes one. */
export function setParams(change: Params): void {
  const { view, params } = readRoute();
  history.replaceState(null, '', format({ view, params: { ...params, ...change } }));
  dispatchEvent(new Event('hashchange'));
}

export function useRoute(): Route {
  const [route, setRoute] = useState(readRoute);
  useEffect(() => {
    const update = (): void => setRoute(readRoute());
    addEventListener('hashchange', update);
    update();
    return () => removeEventListener('hashchange', update);
  }, []);
  return route;
}
