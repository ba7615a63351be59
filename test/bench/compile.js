// The way from a saved file to an open page beside Vite's, and how `dev` and `publish` grow with the folder.
import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { createInterface } from 'node:readline';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { chromium } from 'playwright-core';
import { findChromium } from '../../dist/server/chromium.js';
import { createServer } from '../../dist/server/index.js';

const MAIN = fileURLToPath(new URL('../../dist/server/cli/main.js', import.meta.url));
const VARIABLES = 500;
const WARM_UP_SAVES = 10;
/** Longer than the 50 ms for which Vite's watcher holds back a second change to one file. */
const PAUSE_MS = 100;

const color = (n) => `#${n.toString(16).padStart(6, '0')}`;
const colors = (save) => Array.from({ length: VARIABLES }, (_, n) => [`c${n}`, color(n ? n * 997 : save)]);
const themeText = (save) => JSON.stringify({ colors: Object.fromEntries(colors(save)) }, null, 2);
const cssText = (save) =>
  `:root {\n${colors(save)
    .map(([name, value]) => `  --color-${name}: ${value};\n`)
    .join('')}}\n`;

function write(path, text) {
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, text);
}

/** A theme, and `count` other resources: images, and layouts that each name an image and a variable. */
function writeSource(dir, count) {
  write(join(dir, 'themes/main.json'), themeText(0));
  for (let n = 0; n < count / 2; n++) {
    const name = `group${n % 50}/item${n}`;
    write(join(dir, `images/${name}.svg`), `<svg xmlns="http://www.w3.org/2000/svg" width="${n + 1}" height="8"/>`);
    const layout = { tag: 'img', image: name, attrs: { alt: '' }, style: { color: `var(--color-c${n % VARIABLES})` } };
    write(join(dir, `layouts/${name}.json`), JSON.stringify(layout));
  }
  return dir;
}

/** Starts a server process that prints its `url` as a line of JSON. */
async function start(args, children) {
  const child = spawn(process.execPath, args, { stdio: ['ignore', 'pipe', 'ignore'] });
  children.push(child);
  const failed = once(child, 'exit').then(() => Promise.reject(new Error(`${args.join(' ')} ended early`)));
  return JSON.parse((await Promise.race([once(createInterface(child.stdout), 'line'), failed]))[0]).url;
}

async function startFreshcoat(dir, count, children) {
  writeSource(join(dir, 'source'), count);
  const script = `import { createClient } from '/client.js'; import * as config from '/freshcoat-config.js';
    createClient({ ...config });`;
  write(join(dir, 'site/index.html'), `<!doctype html><script type="module">${script}</script>`);
  const url = await start(
    [MAIN, 'dev', join(dir, 'source'), '--site', join(dir, 'site'), '--port', '0', '--json'],
    children,
  );
  return { url, file: join(dir, 'source/themes/main.json'), text: themeText };
}

async function startVite(dir, children) {
  write(join(dir, 'theme.css'), cssText(0));
  write(join(dir, 'index.html'), '<!doctype html><script type="module">import "/theme.css";</script>');
  const script = `const { createServer } = await import(${JSON.stringify(import.meta.resolve('vite'))});
    const options = { root: ${JSON.stringify(dir)}, logLevel: 'silent', server: { host: '127.0.0.1', port: 0 } };
    const server = await (await createServer(options)).listen();
    console.log(JSON.stringify({ url: server.resolvedUrls.local[0] }));`;
  const url = await start(['--input-type=module', '--eval', script], children);
  return { url, file: join(dir, 'theme.css'), text: cssText };
}

/** Runs in the page: `window.shown` resolves to the time at which the computed style has `wanted`. */
function awaitColor(wanted) {
  const root = document.documentElement;
  window.shown = new Promise((resolve) => {
    const observer = new MutationObserver(look);
    function look() {
      if (getComputedStyle(root).getPropertyValue('--color-c0') !== wanted) return;
      resolve(performance.timeOrigin + performance.now());
      observer.disconnect();
    }
    observer.observe(root, { attributes: true, childList: true, characterData: true, subtree: true });
    look();
  });
}

async function timeSave({ page, file, text }, save) {
  await page.evaluate(awaitColor, color(save));
  const shown = page.evaluate(() => window.shown);
  const saved = text(save);
  await sleep(PAUSE_MS);
  const startedAt = performance.timeOrigin + performance.now();
  writeFileSync(file, saved);
  return (await shown) - startedAt;
}

async function measureSaves(top, saves) {
  const children = [];
  const browser = await chromium.launch({ executablePath: findChromium() });
  try {
    const sides = [
      await startVite(join(top, 'vite'), children),
      await startFreshcoat(join(top, 'small'), 100, children),
      await startFreshcoat(join(top, 'large'), 10_000, children),
    ];
    for (const side of sides) {
      side.page = await browser.newPage();
      await side.page.goto(side.url, { waitUntil: 'networkidle' });
    }
    const [vite, small, large] = sides.map(() => []);
    for (let save = 1; save <= WARM_UP_SAVES + saves; save++) {
      for (const [place, times] of [vite, small, large].entries()) {
        const ms = await timeSave(sides[place], save);
        if (save > WARM_UP_SAVES) times.push(ms);
      }
    }
    return [
      {
        work: 'file saved to computed style, 500 variables',
        peer: "Vite's CSS hot update",
        ours: small,
        theirs: vite,
        target: 1,
      },
      {
        work: 'the same beside 10,000 other resources',
        peer: 'itself beside 100',
        ours: large,
        theirs: small,
        target: 1.5,
      },
    ].map((row) => ({ ...row, unit: 'ms' }));
  } finally {
    await browser.close();
    await Promise.all(children.map((child) => child.kill() && once(child, 'exit')));
  }
}

/** A first publish, with no cache and an empty server: its time, and the command's peak memory. */
async function timePublish(dir) {
  rmSync(join(dir, '.freshcoat'), { recursive: true, force: true });
  const server = await createServer({ dataDir: join(dir, '.freshcoat'), drainMs: 0 });
  const peak = 'data:text/javascript,process.on("exit",()=>console.log(process.resourceUsage().maxRSS))';
  const args = ['--import', peak, MAIN, 'publish', dir, '--server', server.url, '--token', server.token, '--json'];
  const startedAt = performance.now();
  try {
    const { stdout } = await promisify(execFile)(process.execPath, args);
    return { ms: performance.now() - startedAt, MB: Number(stdout.trim().split('\n').at(-1)) / 1024 };
  } finally {
    await server.close();
  }
}

async function measurePublishes(top, runs) {
  const [small, large] = [1000, 10_000].map((count) => ({ dir: writeSource(join(top, `${count}`), count), runs: [] }));
  for (let run = 0; run < runs; run++) {
    for (const side of [small, large]) side.runs.push(await timePublish(side.dir));
  }
  return Object.entries({ ms: 'time', MB: 'peak memory' }).map(([unit, what]) => ({
    work: `${what} of a first publish of 10,000 resources`,
    peer: 'itself with 1,000',
    ours: large.runs.map((run) => run[unit]),
    theirs: small.runs.map((run) => run[unit]),
    unit,
    target: 10,
  }));
}

/** `target` is the most that our median may be, as a share of the peer's. */
export default async function benchCompile({ saves = 40, publishes = 3 } = {}) {
  const top = mkdtempSync(join(tmpdir(), 'freshcoat-bench-'));
  try {
    return [...(await measureSaves(top, saves)), ...(await measurePublishes(top, publishes))];
  } finally {
    rmSync(top, { recursive: true, force: true });
  }
}
