import { readFileSync } from 'node:fs';
import { startNginx } from '../support/nginx.ts';

const page = readFileSync(new URL('../../docs/deployment.md', import.meta.url), 'utf8');
const [proxy, files] = [...page.matchAll(/```nginx\n(.*?)```/gs)].map(([, block]) => block);

const withoutTls = (block) => (address) => block.replace('443 ssl http2', address).replace(/^ *ssl_.*$/gm, '');

/** nginx in front of some nodes, configured as the manual says. */
export const startProxy = (nodes) =>
  startNginx(
    withoutTls(
      proxy.replace('server 127.0.0.1:4870;', nodes.map(({ url }) => `server ${new URL(url).host};`).join(' ')),
    ),
  );

/** nginx serving an export, configured as the manual says. */
export const startStaticHost = (dir) => startNginx(withoutTls(files.replace('/srv/edge', dir)));
