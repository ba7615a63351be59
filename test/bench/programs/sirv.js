import { once } from 'node:events';
import { createServer } from 'node:http';
import sirv from 'sirv';

export async function start(dir) {
  const server = createServer(sirv(dir, { etag: true, maxAge: 31_536_000, immutable: true }));
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return `http://127.0.0.1:${server.address().port}`;
}
