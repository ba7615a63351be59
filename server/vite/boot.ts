import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { posix } from 'node:path';
import type { HtmlTagDescriptor, ResolvedConfig } from 'vite';
import { hashOf } from '../store/blobs.ts';
import type { PageConfig } from './page-config.ts';

/** The boot script as a file of the app: `script-src 'self'` allows it, and it loads with the server down. */
export function bootAsset({ build }: ResolvedConfig): { fileName: string; source: Buffer } {
  const source = readFileSync(createRequire(import.meta.url).resolve('freshcoat/boot.js'));
  return { fileName: posix.join(build.assetsDir, `freshcoat-boot-${hashOf(source).slice(0, 8)}.js`), source };
}

/** The address of a built file, as the HTML file at `htmlPath` must write it. */
export function builtUrl({ base, experimental }: ResolvedConfig, fileName: string, htmlPath: string): string {
  const hostId = htmlPath.slice(1);
  const custom = experimental.renderBuiltUrl?.(fileName, { type: 'asset', hostId, hostType: 'html', ssr: false });
  if (custom && typeof custom === 'string') return custom;
  const isRelative = (typeof custom === 'object' ? custom.relative : undefined) ?? (base === './' || base === '');
  return isRelative ? posix.relative(posix.dirname(htmlPath), `/${fileName}`) : base.replace(/\/?$/, '/') + fileName;
}

export const bootTag = (src: string, { app, channel }: Pick<PageConfig, 'app' | 'channel'>): HtmlTagDescriptor => ({
  tag: 'script',
  attrs: { src, 'data-app': app, 'data-channel': channel },
  injectTo: 'head',
});
