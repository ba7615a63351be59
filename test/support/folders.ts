import { mkdir, mkdtemp, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { onTestFinished } from 'vitest';

/** Writes files under `dir`. Text and bytes go as they are, `null` deletes, and anything else becomes JSON. */
export async function writeFiles(dir, files) {
  for (const [name, content] of Object.entries(files)) {
    const path = join(dir, name);
    if (content === null) {
      await rm(path, { recursive: true, force: true });
      continue;
    }
    await mkdir(dirname(path), { recursive: true });
    const raw = typeof content === 'string' || content instanceof Uint8Array;
    await writeFile(path, raw ? content : JSON.stringify(content, null, 2));
  }
}

/** A folder that holds `files` and is removed when the test ends. */
export async function tempFolder(files = {}) {
  const dir = await mkdtemp(join(tmpdir(), 'freshcoat-'));
  onTestFinished(() => rm(dir, { recursive: true, force: true, maxRetries: 3 }));
  await writeFiles(dir, files);
  return dir;
}
