import { compileSource } from '../../server/compile/index.ts';
import { tempFolder } from '../support/folders.ts';

export const theme = (primary = '#0a59f7') => ({ colors: { primary } });

/** A picture that its width tells apart from others. */
export const svg = (width = 10) => `<svg xmlns="http://www.w3.org/2000/svg" width="${width}" height="10"/>`;

export const showing = (...children) => ({ tag: 'div', children });

export const image = (name) => ({ tag: 'img', image: name, attrs: { alt: '' } });

/** A compile's result, with its diagnostics as lines and a way to read its blobs. */
export function inspect({ compiled, diagnostics }) {
  const lines = (wanted) =>
    diagnostics
      .filter(({ severity }) => severity === wanted)
      .map(({ file, line, message }) => `${file}${line ? `:${line}` : ''}: ${message}`);
  const read = async ({ hash }) => JSON.parse(Buffer.from(await compiled.blob(hash).read()).toString());
  const index = async (kind, name = 'entry') => (await read(compiled.release.packages[name].indexes[kind])).resources;
  return { compiled, errors: lines('error'), warnings: lines('warning'), notes: lines('note'), read, index };
}

export const compileDir = async (dir, options = {}) => inspect(await compileSource(dir, options));

export const compileFiles = async (files, options = {}) => compileDir(await tempFolder(files), options);
