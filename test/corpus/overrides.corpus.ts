import { readdirSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import { expect, test } from 'vitest';
import { printIcu } from '../../server/compile/string/index.ts';
import { joinNodes, nodesOf } from '../../server/compile/string/message.ts';
import { compileEdit } from '../../server/overrides/messages.ts';
import { compileFiles } from '../strings/support.ts';

const ROOT = resolve(process.env.FRESHCOAT_CORPUS, 'strings');

test.each(readdirSync(ROOT))('an edit of any message of %s changes just what was typed, or warns', async (name) => {
  const { tables } = await compileFiles({ 'freshcoat.json': { paths: { strings: join(ROOT, name) } } });
  const silent = [];
  let [edited, warned] = [0, 0];
  for (const { locale, messages } of tables) {
    for (const [key, source] of Object.entries(messages)) {
      const { message, warnings } = compileEdit(`New: ${printIcu(source, locale)}`, locale, [source]);
      edited++;
      if (warnings.length) warned++;
      else if (!isDeepStrictEqual(message, joinNodes(['New: ', ...nodesOf(source)]))) silent.push({ locale, key });
    }
  }
  console.log(`${name}: ${edited} messages edited, ${warned} with a warning`);
  expect(edited).toBeGreaterThan(0);
  expect(silent).toEqual([]);
});
