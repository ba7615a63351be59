// What a fresh clone lacks. Only Node's own modules are imported here: nothing else may be installed yet.
import { spawnSync } from 'node:child_process';
import { existsSync, readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

export const root = fileURLToPath(new URL('..', import.meta.url));

const SOURCES = ['shared', 'server', 'client', 'package.json', 'tsconfig.json', 'vite.config.ts'];

/** Runs a step of the setup and says whether it worked. Standard output stays free for the command that asked. */
export function attempt(command, args, env = process.env) {
  const shell = process.platform === 'win32' && command === 'npm';
  return spawnSync(command, args, { cwd: root, env, shell, stdio: ['ignore', 2, 2] }).status === 0;
}

export function fail(message) {
  console.error(message);
  process.exit(1);
}

/** Runs a Node script to its end, and exits as it did. */
export function finishWith(script, args, env = {}) {
  const options = { cwd: root, stdio: 'inherit', env: { ...process.env, ...env } };
  process.exit(spawnSync(process.execPath, [script, ...args], options).status ?? 1);
}

function install() {
  const { dependencies, devDependencies } = JSON.parse(readFileSync(join(root, 'package.json'), 'utf8'));
  const isInstalled = (name) => existsSync(join(root, 'node_modules', name, 'package.json'));
  if (Object.keys({ ...dependencies, ...devDependencies }).every(isInstalled)) return;
  // npm hands its flags to scripts, and those of `npm install -g` or `npm pack --dry-run` must not reach this install.
  const inherited = /^npm_config_(global|location|prefix|local_prefix|dry_run|omit|production)$/i;
  const env = Object.fromEntries(Object.entries(process.env).filter(([name]) => !inherited.test(name)));
  const command =
    existsSync(join(root, 'node_modules')) || !existsSync(join(root, 'package-lock.json')) ? 'install' : 'ci';
  const flags = ['--include=dev', '--ignore-scripts', '--prefer-offline', '--no-audit', '--no-fund'];
  if (!attempt('npm', [command, ...flags], env)) fail('The dependencies could not be installed.');
}

function newestChange(path) {
  const stats = statSync(path, { throwIfNoEntry: false });
  const inside = stats?.isDirectory() ? readdirSync(path).map((name) => newestChange(join(path, name))) : [];
  return Math.max(stats?.mtimeMs ?? 0, ...inside);
}

/** Installs the dependencies if any is missing, and builds if `dist/` is older than a source file. */
export function setUp() {
  install();
  const changedAt = Math.max(...SOURCES.map((name) => newestChange(join(root, name))));
  if (newestChange(join(root, 'dist/browser/client.js')) > changedAt) return;
  if (!attempt(process.execPath, ['scripts/build.js'])) fail('The build failed.');
}
