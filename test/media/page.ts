import { newVisitor, serveSite, startClient } from '../support/browser.ts';
import { startServer } from '../support/server.ts';

/** No inline script or style, no eval, no `data:`, and fonts from nowhere. */
const strictPolicy = (url) =>
  `default-src 'none'; script-src ${url}; connect-src ${url} ${url.replace('http', 'ws')}; img-src blob:`;

/** Publishes `files` and opens a page under a strict policy, with `fc`, `play`, `box` and `violations` as globals. */
export async function openPage(files, { visitor: device, client = {}, policy = '', setUp } = {}) {
  const server = await startServer();
  await server.publishFiles(files);
  const site = await serveSite(
    {
      '/': '<!doctype html><title>Media</title><body><div id="box"></div><img id="picture" alt=""><span id="text">AA</span>',
    },
    { 'content-security-policy': strictPolicy(server.url) + policy },
  );
  const visitor = await newVisitor(device);
  await visitor.addInitScript(() => {
    window.violations = [];
    addEventListener('securitypolicyviolation', (event) =>
      violations.push(`${event.violatedDirective} ${event.blockedURI}`),
    );
    window.nextFrame = () => new Promise(requestAnimationFrame);
    /** The colour in the middle of a decoded image. */
    window.colourOf = (image) => {
      const canvas = new OffscreenCanvas(3, 3).getContext('2d');
      canvas.drawImage(image, 0, 0, 3, 3);
      return [...canvas.getImageData(1, 1, 1, 1).data]
        .slice(0, 3)
        .map((value) => Math.round(value / 255))
        .join('');
    };
    /** Notes what `read` gives in every frame from now on, leaving out repeats. */
    window.record = (read) => {
      window.seen = [];
      const note = () => {
        const value = read();
        if (value !== seen.at(-1)) seen.push(value);
        requestAnimationFrame(note);
      };
      note();
    };
  });
  if (setUp) await visitor.addInitScript(setUp);
  const page = await visitor.newPage();
  await page.goto(site);
  await startClient(page, server, { preload: false, ...client });
  await page.evaluate(`import('${server.url}/animation.js').then(({ play }) => { window.play = play; })`);
  return { server, page, visitor, problems: () => page.evaluate(() => [...errors, ...violations]) };
}
