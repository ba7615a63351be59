// What the benchmarks publish.
import { randomBytes } from 'node:crypto';
import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';

const VARIABLES = 500;

export function write(path, text) {
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, text);
}

export const color = (n) => `#${n.toString(16).padStart(6, '0')}`;

/** Each version has another `--color-c0`. */
const colors = (version) => Array.from({ length: VARIABLES }, (_, n) => [`c${n}`, color(n ? n * 997 : version)]);

export const themeText = (version) => JSON.stringify({ colors: Object.fromEntries(colors(version)) }, null, 2);

export function cssText(version) {
  const lines = colors(version).map(([name, value]) => `  --color-${name}: ${value};\n`);
  return `:root {\n${lines.join('')}}\n`;
}

export const themeFile = (dir) => join(dir, 'themes/main.json');

/** A theme, and `count` other resources, no two alike: images, and layouts that each name an image and a variable. */
export function writeSource(dir, count) {
  write(themeFile(dir), themeText(0));
  for (let n = 0; n < count / 2; n++) {
    const name = `group${n % 50}/item${n}`;
    const path = `<path d="M${[...randomBytes(256)].join(' ')}"/>`;
    write(
      join(dir, `images/${name}.svg`),
      `<svg xmlns="http://www.w3.org/2000/svg" width="8" height="8">${path}</svg>`,
    );
    const layout = { tag: 'img', image: name, attrs: { alt: '' }, style: { color: `var(--color-c${n % VARIABLES})` } };
    write(join(dir, `layouts/${name}.json`), JSON.stringify(layout));
  }
  return dir;
}

/** A Lottie file of about `size` bytes, unlike any other. */
export function animationText(size) {
  const layer = { ty: 3, ip: 0, op: 30, st: 0, ks: {}, nm: randomBytes((size - 100) / 2).toString('hex') };
  return JSON.stringify({ v: '5.7.0', fr: 30, ip: 0, op: 30, w: 100, h: 100, layers: [layer] });
}

/** A folder for `site`, whose page follows the server. */
export function writeSite(dir, script) {
  write(join(dir, 'index.html'), `<!doctype html><script type="module">${script}</script>`);
  return dir;
}
