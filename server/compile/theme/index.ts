import { parseJson } from '../json.ts';
import type { KindCompiler, SourceFile } from '../kind.ts';
import { decodeSource } from '../text.ts';
import { buildTheme } from './build.ts';
import { readSimple } from './formats/simple.ts';

const themeOf = ({ relativePath }: SourceFile): string => relativePath.replace(/\/.*|\.[^./]*$/s, '');

export const compileThemes: KindCompiler = (context) => {
  const groups = new Map<string, SourceFile[]>();
  for (const file of context.files) {
    if (file.extension === '.json') groups.set(themeOf(file), [...(groups.get(themeOf(file)) ?? []), file]);
  }
  return context.each([...groups.values()], async (files, context) => {
    const first = files[0] as SourceFile;
    const documents = await Promise.all(
      files.map(async (file) => ({ file, ...parseJson(decodeSource(await file.read(), file.path), file.path) })),
    );
    return [await buildTheme(themeOf(first), first, readSimple(documents, context.report), context)];
  });
};
