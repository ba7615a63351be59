import { type Bytes, decodeText } from '../../shared/bytes.ts';
import { LINK_PREFIX, SCRIPT_TYPE, WASM_TYPE, wasmFacade } from '../../shared/code.ts';
import type { ResourceId, Variant } from '../../shared/release.ts';

const HANDOFF = 'freshcoat.handoff';

/** Source text for the global map from which a starting module takes what is meant for it, by its own URL. */
export const HANDOFF_SOURCE = `globalThis[Symbol.for('${HANDOFF}')]`;

export function handoff(): Map<string, unknown> {
  const holder = globalThis as Record<symbol, Map<string, unknown>>;
  const key = Symbol.for(HANDOFF);
  holder[key] ??= new Map();
  return holder[key];
}

/** A module that is ready for `import(url)`, once `wasm` or its context is in the handoff. */
export interface Linked {
  url: string;
  wasm?: WebAssembly.Module;
}

export const urlOfSource = (source: string): string => URL.createObjectURL(new Blob([source], { type: SCRIPT_TYPE }));

/** WebAssembly that a preload has compiled, by hash, until it is used. */
export const precompiled = new Map<string, WebAssembly.Module>();

/**
 * Makes verified bytes importable. A `blob:` URL has no relative imports, so each import is pointed at the URL of the
 * instance that it means. Every call gives a new URL, so the browser never answers with an old or a failed version.
 */
export async function link(
  id: ResourceId,
  bytes: Bytes,
  { type, hash }: Variant,
  urlOf: (used: ResourceId) => string | undefined,
): Promise<Linked> {
  const handed = `${HANDOFF_SOURCE}.get(import.meta.url)`;
  if (type === WASM_TYPE) {
    const wasm = precompiled.get(hash) ?? (await WebAssembly.compile(bytes));
    precompiled.delete(hash);
    return { url: urlOfSource(wasmFacade(wasm, handed)), wasm };
  }
  const code = decodeText(bytes)
    .replace(/^#!.*/, '')
    .replace(
      new RegExp(`(?<=(from|import)\\s*\\(?["'\`])${LINK_PREFIX}([^"'\`]+)`, 'g'),
      (written, _, name) => urlOf(`module/${name}`) ?? written,
    );
  return { url: urlOfSource(`import.meta.freshcoat=${handed};${code}\n//# sourceURL=${LINK_PREFIX}${encodeURI(id)}`) };
}
