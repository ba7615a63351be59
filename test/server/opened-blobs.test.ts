import { once } from 'node:events';
import { createServer } from 'node:http';
import { expect, onTestFinished, test } from 'vitest';
import { blobPath } from '../../shared/routes.ts';
import { newVisitor } from '../support/browser.ts';
import { startServer } from '../support/server.ts';
import { releaseOf } from './by-hand.ts';

test('an SVG or HTML blob that is opened directly runs nothing and loads nothing', async () => {
  const asked = [];
  const documents = {};
  // It also serves the same documents with no sandbox, to show that they do act.
  const other = createServer(({ url }, response) => {
    const [bytes, { type }] = documents[url.slice(1)] ?? ['', { type: 'text/plain' }];
    if (url === '/pixel') asked.push(url);
    response.writeHead(200, { 'content-type': type, 'cache-control': 'no-store', connection: 'close' }).end(bytes);
  });
  await once(other.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void other.close());
  const origin = `http://127.0.0.1:${other.address().port}`;
  const script = '<script>document.documentElement.setAttribute("id", "ran")</script>';
  const svg = `<svg xmlns="http://www.w3.org/2000/svg">${script}<image width="1" height="1" href="${origin}/pixel"/></svg>`;
  documents['file/svg'] = [Buffer.from(svg), { type: 'image/svg+xml' }];
  documents['file/html'] = [Buffer.from(`${script}<img src="${origin}/pixel">`), { type: 'text/html' }];

  const server = await startServer();
  const release = releaseOf(documents);
  await server.publish(release);
  const page = await (await newVisitor()).newPage();
  const open = async (url) => {
    await page.goto(url);
    return { ran: (await page.content()).includes('id="ran"'), loaded: asked.splice(0).length > 0 };
  };
  for (const id of Object.keys(documents)) {
    expect(await open(server.url + blobPath(release.hashOf(id)))).toEqual({ ran: false, loaded: false });
    expect(await open(`${origin}/${id}`)).toEqual({ ran: true, loaded: true });
  }
});
