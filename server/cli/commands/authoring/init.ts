import { existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join, resolve } from 'node:path';
import { Compiler } from '../../../compile/compiler.ts';
import { isLitter } from '../../../compile/litter.ts';
import { SETTINGS_FILE } from '../../../compile/settings.ts';
import { statOf } from '../../../compile/source-tree.ts';
import { DATA_FOLDER, makeDataFolder } from '../../../data-folder.ts';
import { createServer } from '../../../server.ts';
import { CommandError, type OutputOptions, printResult } from '../../output.ts';
import { DEFAULT_PORT } from '../../remote.ts';
import { pageSnippet } from './snippet.ts';

const asJson = (value: unknown): string => `${JSON.stringify(value, null, 2)}\n`;

function starterFiles(): Record<string, string> {
  const home = dirname(createRequire(import.meta.url).resolve('freshcoat/package.json'));
  return {
    [SETTINGS_FILE]: asJson({ app: 'default', defaultLocale: 'en' }),
    'themes/harbor.json': readFileSync(join(home, 'themes/harbor.json'), 'utf8'),
    'strings/en.json': asJson({
      title: 'Welcome',
      greeting: 'Hello, {name}!',
      cart: { items: '{count, plural, =0 {Your cart is empty} one {# item} other {# items}}' },
    }),
  };
}

const isOccupied = (folder: string): boolean =>
  existsSync(folder) && (!statOf(folder)?.isDirectory() || !readdirSync(folder).every(isLitter));

export async function init(dir: string, options: OutputOptions): Promise<void> {
  if (existsSync(dir) && !statOf(dir)?.isDirectory()) throw new CommandError(`${dir} is a file. Name a folder.`);
  // A starter beside the user's own files could clash with them, or take over as the default theme.
  const settled = existsSync(join(dir, SETTINGS_FILE));
  const files = Object.entries(starterFiles()).filter(
    ([name]) => !settled && (name === SETTINGS_FILE || !isOccupied(join(dir, dirname(name)))),
  );
  for (const [name, text] of files) {
    mkdirSync(dirname(join(dir, name)), { recursive: true });
    writeFileSync(join(dir, name), text, { flag: 'wx' });
  }

  // The keys are made now, so that the lines to paste are complete.
  const server = await createServer({ dataDir: makeDataFolder(resolve(dir, DATA_FOLDER)), listen: false });
  const { trust } = server;
  await server.close();
  const url = `http://127.0.0.1:${DEFAULT_PORT}`;
  const snippet = pageSnippet(url, trust, await new Compiler(dir).app());
  const created = files.map(([name]) => name);
  const where = /^[\w./-]+$/.test(dir) ? dir : JSON.stringify(dir);
  const lines = [
    settled
      ? `${dir} is a source folder already, so no source file was written.`
      : `Wrote ${created.join(', ')} in ${dir}.`,
    `\nStart the server:\n\n  npx freshcoat dev${dir === '.' ? '' : ` ${where}`}`,
    `\nPaste this into a page:\n\n${snippet}`,
    "\nThen write var(--color-primary) in its CSS, or call fc.strings.t('title') after await fc.ready.",
  ];
  printResult(options, { ok: true, dir: resolve(dir), created, url, trust, snippet }, lines.join('\n'));
}
