import { createServer } from 'node:http';
import { connect } from 'node:net';
import { onTestFinished } from 'vitest';

/**
 * Stands between pages and a server until the test ends, as a network that misbehaves on request.
 * `rewrite(path, body)` may return another body, or a status to answer with. `sockets` is `pass` or `block`.
 */
export async function startProxy(server) {
  const target = new URL(server.url);
  const tunnels = new Set();
  const proxy = {
    url: '',
    trust: server.trust,
    sockets: 'pass',
    rewrite: (_path, body) => body,
    requests: [],
    /** When each socket was asked for. */
    upgrades: [],
    openSockets: () => tunnels.size,
    /** Open sockets stay open but carry nothing more, as when a phone leaves a network. */
    silenceSockets() {
      for (const [page, upstream] of tunnels) {
        page.unpipe(upstream).resume();
        upstream.unpipe(page).resume();
      }
    },
    cutSockets() {
      for (const [page] of tunnels) page.destroy();
    },
  };

  const http = createServer(async (request, response) => {
    proxy.requests.push(`${request.method} ${request.url}`);
    try {
      const answer = await fetch(target.origin + request.url, {
        method: request.method,
        body: request.method === 'POST' ? Buffer.concat(await request.toArray()) : undefined,
      });
      const body = await proxy.rewrite(request.url, Buffer.from(await answer.arrayBuffer()));
      response.writeHead(typeof body === 'number' ? body : answer.status, {
        'access-control-allow-origin': '*',
        'cache-control': 'no-store',
        'content-type': answer.headers.get('content-type') ?? 'text/plain',
      });
      response.end(typeof body === 'number' ? '' : body);
    } catch {
      response.destroy();
    }
  });

  http.on('upgrade', (request, page) => {
    proxy.upgrades.push(performance.now());
    page.on('error', () => {});
    if (proxy.sockets === 'block') return page.end('HTTP/1.1 403 Forbidden\r\n\r\n');
    const upstream = connect(Number(target.port), target.hostname).on('error', () => {});
    const headers = Object.entries({ ...request.headers, host: target.host }).map(
      ([name, value]) => `${name}: ${value}\r\n`,
    );
    upstream.write(`GET ${request.url} HTTP/1.1\r\n${headers.join('')}\r\n`);
    page.pipe(upstream).pipe(page);
    const tunnel = [page, upstream];
    tunnels.add(tunnel);
    const end = () => {
      tunnels.delete(tunnel);
      for (const side of tunnel) side.destroy();
    };
    for (const side of tunnel) side.on('close', end).on('end', end);
  });

  await new Promise((resolve) => http.listen(0, '127.0.0.1', resolve));
  onTestFinished(() => {
    proxy.cutSockets();
    http.closeAllConnections();
    http.close();
  });
  proxy.url = `http://127.0.0.1:${http.address().port}`;
  return proxy;
}
