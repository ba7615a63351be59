import type { Decoded, Extension } from '../types.ts';

export const font: Extension = {
  kind: 'font',
  async decode({ id, bytes, variant }): Promise<Decoded<FontFace | undefined>> {
    if (!globalThis.FontFace) return { value: undefined };
    const face = await new FontFace(variant.font?.family ?? id, bytes, variant.font).load();
    return { value: face, attach: () => document.fonts.add(face), detach: () => document.fonts.delete(face) };
  },
};
