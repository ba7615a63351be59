// A classic script for the page's head: it paints the stored theme before the first frame.
import { DEFAULT_APP, DEFAULT_CHANNEL } from '../shared/routes.ts';
import { paint } from './paint.ts';
import { preferenceKey } from './preferences.ts';

try {
  const { app = DEFAULT_APP, channel = DEFAULT_CHANNEL } = document.currentScript?.dataset ?? {};
  const schemes = JSON.parse(localStorage[preferenceKey(`${app}/${channel}`, 'paint')]);
  paint(document.documentElement, schemes[+matchMedia('(prefers-color-scheme: dark)').matches]);
} catch {
  // A first visit, or no storage: the stylesheet route, or the runtime, paints instead.
}
