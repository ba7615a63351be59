import type { FromFrame } from '../preview/messages.ts';
import css from './frame.css?inline';

export const tell = (message: FromFrame): void => parent.postMessage(message, location.origin);

export function adoptStyles(): void {
  const sheet = new CSSStyleSheet();
  sheet.replaceSync(css);
  document.adoptedStyleSheets = [sheet];
}
