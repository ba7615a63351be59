import { cpSync, mkdirSync, readdirSync, realpathSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { tempFolder } from '../support/folders.ts';

const ROOT = fileURLToPath(new URL('../..', import.meta.url));

/** An app's folder with a copy of the built package in its node_modules, so that tools treat it as installed. */
export async function newProject(files) {
  const root = realpathSync(await tempFolder({ 'package.json': { type: 'module' }, ...files }));
  const modules = join(root, 'node_modules');
  mkdirSync(modules);
  for (const name of readdirSync(join(ROOT, 'node_modules'))) {
    if (!name.startsWith('.')) symlinkSync(join(ROOT, 'node_modules', name), join(modules, name));
  }
  for (const name of ['package.json', 'dist']) {
    cpSync(join(ROOT, name), join(modules, 'freshcoat', name), { recursive: true });
  }
  return root;
}

export const theme = (primary) => ({
  colors: { primary },
  modes: { scheme: { dark: { colors: { primary: '#dddddd' } } } },
});

export const square = (side) => `<svg xmlns="http://www.w3.org/2000/svg" width="${side}" height="${side}"/>`;

/** A logger for Vite that keeps what it is told. */
export function recordingLogger() {
  const lines = [];
  const keep = (line) => void lines.push(line);
  const quiet = { clearScreen() {}, hasErrorLogged: () => false, hasWarned: false };
  return { ...quiet, info: keep, warn: keep, warnOnce: keep, error: keep, text: () => lines.join('\n') };
}
