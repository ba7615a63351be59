// Builds dist/: the Node side and the declarations with tsc, the files that the server gives to browsers with Vite.
import { execFileSync } from 'node:child_process';
import { existsSync, rmSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { createBuilder } from 'vite';

const root = fileURLToPath(new URL('..', import.meta.url));
const tsc = join(dirname(createRequire(import.meta.url).resolve('typescript/package.json')), 'bin/tsc');

rmSync(join(root, 'dist'), { recursive: true, force: true });
execFileSync(process.execPath, [tsc, '--noCheck'], { cwd: root, stdio: 'inherit' });
if (existsSync(join(root, 'vite.config.ts'))) await (await createBuilder({ root, logLevel: 'warn' })).buildApp();
