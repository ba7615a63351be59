import { basename } from 'node:path';
import type { AtRule } from 'postcss';
import { createReporter } from '../diagnostics.ts';
import type { KindContext, SourceFile } from '../kind.ts';
import { decodeAddress, isExternal, resourceKind } from './resources.ts';
import type { Declaration, Origin } from './source.ts';
import { addressesIn, quote } from './value.ts';

/** Lightest first. Every browser reads them all, so one format of a face is enough. */
const FORMATS = ['.woff2', '.woff', '.otf', '.ttf'];

const formatOf = (path: string): number => FORMATS.indexOf(/\.\w+(?=$|[?#])/.exec(path)?.[0].toLowerCase() ?? '');

/** The fonts in a theme's folder. Values name them by family, so no url() points at them. */
export function fontsAmong(files: SourceFile[]): Declaration[] {
  const heaviestFirst = files
    .filter((file) => resourceKind(file) === 'font')
    .sort((a, b) => formatOf(b.extension) - formatOf(a.extension));
  const faces = new Map(heaviestFirst.map((file) => [file.path.slice(0, -file.extension.length), file]));
  return Array.from(faces.values(), (file) => ({
    file,
    at: () => ({ file: file.path }),
    value: encodeURIComponent(basename(file.absolutePath)),
  }));
}

/** The font of a `@font-face` rule, with the family that the rule gives it and the one that its file does. */
export interface Face extends Declaration {
  declared?: string;
  real?: string;
}

export async function fontOfFace(rule: AtRule, origin: Origin, context: KindContext): Promise<Face | undefined> {
  const descriptors = new Map(rule.nodes?.flatMap((node) => (node.type === 'decl' ? [[node.prop, node.value]] : [])));
  const declared = descriptors.get('font-family')?.replace(/^["']|["']$/g, '');
  const [value] = addressesIn(descriptors.get('src') ?? '')
    .filter((address) => !isExternal(address) && formatOf(address) >= 0)
    .sort((a, b) => formatOf(a) - formatOf(b));
  if (!value) {
    context.report.warning(origin.at(), `The font ${declared} is left out: its src names no file beside the theme.`);
    return undefined;
  }
  const file = await context.resolveFile(origin.file, decodeAddress(value.replace(/[?#].*/s, '')));
  const { readFont } = await import('../font/read.ts');
  // The font compiler reports a damaged file when the theme embeds it.
  const read =
    file && (await readFont(Buffer.from(await file.read()), origin.at(), createReporter([])).catch(() => {}));
  return { ...origin, value, declared, real: read?.font.family, optional: true };
}

/** Pages register a font under the family in its file, so that follows wherever a value has the rule's name for it. */
export function withRealFamilies(value: string, faces: Face[]): string {
  const renamed = faces.filter(
    ({ declared, real }) => declared && real && declared.toLowerCase() !== real.toLowerCase(),
  );
  let result = value;
  for (const [declared, real] of new Map(renamed.map((face) => [face.declared as string, face.real as string]))) {
    const name = declared.replace(/[^\p{L}\p{N}]/gu, (char) => `\\u{${char.codePointAt(0)?.toString(16)}}`);
    const family = new RegExp(`(?<=^|[\\s,])(["']?)${name}\\1(?=\\s*(?:,|$))`, 'iu');
    result = result.replace(family, (found) => `${found}, ${quote(real)}`);
  }
  return result;
}
