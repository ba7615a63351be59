export type Values = Record<string, unknown>;

/** A piece of a formatted message. Tags are data for the caller to render, never HTML. */
export type Part = string | { tag: string; children: Part[] };

/** One locale's messages, parsed at publish. */
export interface StringTable {
  format: 1;
  locale: string;
  messages: Record<string, string>;
}

/** Formats `key` from the first of `tables` that has it. */
export function translate(tables: readonly StringTable[], key: string, _values: Values = {}): Part[] | undefined {
  const found = tables.find(({ messages }) => Object.hasOwn(messages, key))?.messages[key];
  return found === undefined ? undefined : [found];
}

export const partsToText = (parts: Part[]): string =>
  parts.map((part) => (typeof part === 'string' ? part : partsToText(part.children))).join('');
