import { newVisitor, openClient, serveSite } from '../support/browser.ts';
import { startProxy } from '../support/proxy.ts';
import { startServer } from '../support/server.ts';

export const square = (color, size = 8) =>
  `<svg xmlns="http://www.w3.org/2000/svg" width="${size}" height="${size}"><rect width="100%" height="100%" fill="${color}"/></svg>`;

/**
 * Publishes `files` and opens a page under a strict CSP, with `fc`, `mount`, `registerComponent` and `bindElements`
 * as globals and violations in `violations`. `publish` resolves once the page has switched.
 */
export async function openPage(files, { body = '<div id="app"></div>', entry = 'layout', ...options } = {}) {
  const server = await startServer();
  await server.publishFiles(files);
  const proxy = await startProxy(server);
  const sources = `${proxy.url} ${proxy.url.replace('http', 'ws')}`;
  const policy = `default-src 'none'; script-src ${proxy.url}; connect-src ${sources}; img-src blob: data:; require-trusted-types-for 'script'`;
  const site = await serveSite(
    { '/': `<!doctype html><title>Site</title><body>${body}</body>` },
    { 'content-security-policy': policy },
  );
  const page = await openClient(await newVisitor(), site, proxy, { preload: false, ...options });
  await page.evaluate(`(async () => {
    window.violations = [];
    addEventListener('securitypolicyviolation', (event) => violations.push(event.violatedDirective));
    Object.assign(window, await import('${proxy.url}/${entry}.js'));
  })()`);
  async function publish(changes) {
    const { sequence } = await server.publishFiles(changes);
    await page.evaluate(
      (wanted) =>
        new Promise((resolve) => {
          const check = () => fc.release.sequence >= wanted && resolve();
          fc.on('update', check);
          check();
        }),
      sequence,
    );
  }
  return { page, server, proxy, publish };
}

/** Mounts `home` in #app as the global `view`. Each of `actions` records its calls in `calls`. */
export const mountHome = (page, data = {}, actions = []) =>
  page.evaluate(
    ([data, names]) => {
      window.calls = [];
      const actions = Object.fromEntries(names.map((name) => [name, (args) => calls.push([name, args])]));
      window.view = mount(fc, document.querySelector('#app'), 'home', { data, actions });
      return view.ready;
    },
    [data, actions],
  );

export const htmlOf = (page) => page.innerHTML('#app');
export const faultsOf = (page) => page.evaluate(() => [...errors, ...violations]);
