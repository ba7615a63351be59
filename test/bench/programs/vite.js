import { createServer } from 'vite';

export async function start(root) {
  const server = await createServer({ root, logLevel: 'silent', server: { host: '127.0.0.1', port: 0 } });
  return (await server.listen()).resolvedUrls.local[0];
}
