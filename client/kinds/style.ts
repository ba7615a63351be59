import { decodeText } from '../../shared/bytes.ts';
import type { Decoded, Extension } from '../types.ts';
import { linkImages } from './image.ts';

const names = new WeakMap<CSSStyleSheet, string>();

export const style: Extension = {
  kind: 'style',
  loadsUses: true,
  decode({ id, bytes, uses }): Decoded<CSSStyleSheet> {
    // A constructed sheet needs no `unsafe-inline`, and takes effect in the task that adopts it.
    const sheet = new CSSStyleSheet();
    sheet.replaceSync(linkImages(decodeText(bytes), uses));
    names.set(sheet, id);
    return {
      value: sheet,
      attach() {
        // Ordered by name, after the page's own, so that the cascade does not depend on which loaded first.
        document.adoptedStyleSheets = [...document.adoptedStyleSheets, sheet].sort((a, b) =>
          (names.get(a) ?? '').localeCompare(names.get(b) ?? '', 'en'),
        );
      },
      detach() {
        document.adoptedStyleSheets = document.adoptedStyleSheets.filter((other) => other !== sheet);
      },
    };
  },
};
