import { execFileSync } from 'node:child_process';
import { build } from 'vite';
import { expect, test } from 'vitest';
import freshcoat from '../../server/vite/index.ts';
import { newVisitor, serveSite } from '../support/browser.ts';
import { startServer } from '../support/server.ts';
import { newProject, square, theme } from './project.ts';

const release = (n) => ({
  'themes/harbor.json': theme(`#00000${n}`),
  'strings/en.json': {
    title: `Title ${n}`,
    terms: 'Read <link>the <b>terms</b></link><br></br><script>{name}</script>',
  },
  'strings/de.json': { title: `Titel ${n}` },
  'images/hero.svg': square(n),
  'layouts/cart.json': [
    { tag: 'h2', text: `Cart ${n} for {user}` },
    { tag: 'button', class: 'buy', text: 'Buy', on: { click: 'buy' } },
    { if: 'user', component: 'counter', props: { label: `Counter ${n}` }, on: { counted: 'counted' } },
  ],
});

const APP = {
  'app.jsx': `
    import { createContext, StrictMode, useContext, useState } from 'react';
    import { fc } from 'freshcoat/app';
    import { config } from 'freshcoat/config';
    import { FreshcoatProvider, Layout, useResource, useStrings, useTheme } from 'freshcoat/react';
    const Shop = createContext();
    function Counter({ label, emit }) {
      const [count, setCount] = useState(0);
      const add = () => { setCount(count + 1); emit('counted', count + 1); };
      return <output onClick={add}>{label}, {useContext(Shop)}, {useStrings().t('title')}, {count}</output>;
    }
    function Hero() {
      const hero = useResource('image', 'hero');
      return hero && <img src={hero.url} />;
    }
    function Page() {
      const { t, rich, setLocale } = useStrings();
      const { theme, setTheme } = useTheme();
      const [user, setUser] = useState('Ada');
      const [heroKey, setHeroKey] = useState(0);
      Object.assign(globalThis, { setLocale, setTheme, setUser, setHeroKey });
      const actions = { buy: () => calls.push(user), counted: ({ value }) => calls.push(value) };
      return <Shop value="context">
        <h1>{t('title')}</h1>
        <code>{theme?.variables['--color-primary']}</code>
        <p>{rich('terms', { name: '<i>' }, { link: <a href="/terms" /> })}</p>
        <Hero key={heroKey} />
        <Layout as="section" id="cart" name="cart" data={{ user }} actions={actions} components={{ counter: Counter }} />
      </Shop>;
    }
    export const app = (locale) => <StrictMode>
      <FreshcoatProvider client={fc} embedded={locale && config.embedded} locale={locale} fallback={<h1>Wait</h1>}>
        <Page />
      </FreshcoatProvider>
    </StrictMode>;`,
  'server.js': `import { renderToString } from 'react-dom/server'; import { app } from './app.jsx';
    console.log(renderToString(app('de')));`,
  'main.js': `import { createRoot, hydrateRoot } from 'react-dom/client'; import { fc } from 'freshcoat/app';
    import { app } from './app.jsx';
    const element = document.querySelector('main');
    Object.assign(window, { fc, calls: [], titles: new Set(), served: document.querySelector('h1') });
    new MutationObserver(() => titles.add(document.querySelector('h1')?.textContent))
      .observe(element, { subtree: true, childList: true, characterData: true });
    const hydrate = () => hydrateRoot(element, app('de'));
    if (!served) (window.root = createRoot(element)).render(app());
    else if (location.search) fc.ready.then(hydrate);
    else hydrate();`,
};

/** Builds the app with React's development code, which is the one that checks hydration and doubles effects. */
async function startApp() {
  const server = await startServer();
  await server.publishFiles(release(1));
  const root = await newProject(APP);
  const bundle = (options) =>
    build({
      root,
      configFile: false,
      logLevel: 'silent',
      define: { 'process.env.NODE_ENV': '"development"' },
      plugins: [freshcoat({ server: server.url, trust: server.trust })],
      build: { minify: false, ...options },
    });
  const { output } = await bundle({ write: false, rolldownOptions: { input: `${root}/main.js` } });
  const files = Object.fromEntries(output.map(({ fileName, code, source }) => [`/${fileName}`, code ?? source]));

  async function open(markup = '', search = '') {
    const html = `<!doctype html><main>${markup}</main><script type="module" src="/${output[0].fileName}"></script>`;
    const page = await (await newVisitor()).newPage();
    const complaints = [];
    page.on('console', (message) => ['error', 'warning'].includes(message.type()) && complaints.push(message.text()));
    page.on('pageerror', ({ message }) => complaints.push(message));
    await page.goto(`${await serveSite({ ...files, '/': html })}/${search}`);
    await page.waitForSelector('output');
    await page.waitForSelector('img');
    return { page, complaints };
  }
  return { server, root, bundle, open };
}

test('under StrictMode the hooks and a layout with React components switch with the theme, in one frame', async () => {
  const { server, open } = await startApp();
  const { page, complaints } = await open();
  expect(await page.evaluate(() => [...titles].filter((title) => title !== 'Wait'))).toEqual(['Title 1']);
  expect(await page.innerHTML('p')).toBe('Read <a href="/terms">the <b>terms</b></a><br>&lt;i&gt;');

  await page.click('output');
  await page.evaluate(() => setUser('Grace'));
  await expect.poll(() => page.textContent('section#cart h2')).toBe('Cart 1 for Grace');
  await page.click('.buy');
  expect(await page.evaluate('calls')).toEqual([1, 'Grace']);

  await page.evaluate(() => {
    window.seen = new Set();
    const look = () => {
      const texts = ['code', 'h1', 'h2', 'output'].map((tag) => document.querySelector(tag).textContent);
      const painted = document.documentElement.style.getPropertyValue('--color-primary');
      seen.add([painted, ...texts, document.querySelector('img').naturalWidth].join(' | '));
    };
    const everyFrame = () => {
      look();
      requestAnimationFrame(everyFrame);
    };
    everyFrame();
    // A frame may fall between any two tasks, so the page is also read between them.
    const { port1, port2 } = new MessageChannel();
    port1.onmessage = () => {
      look();
      if (!window.enough) port2.postMessage(0);
    };
    port2.postMessage(0);
  });
  const whole = (n) =>
    `#00000${n} | #00000${n} | Title ${n} | Cart ${n} for Grace | Counter ${n}, context, Title ${n}, 1 | ${n}`;
  for (const n of [2, 3]) {
    await server.publishFiles(release(n));
    await expect.poll(() => page.evaluate('[...seen].at(-1)')).toBe(whole(n));
  }
  // A component that takes another's place shows the resource at once.
  await page.evaluate(() => setHeroKey(1));
  await page.evaluate(() => new Promise((resolve) => requestAnimationFrame(() => requestAnimationFrame(resolve))));
  expect(await page.evaluate('window.enough = true, [...seen]')).toEqual([1, 2, 3].map(whole));

  await page.evaluate(() => Promise.all([setLocale('de'), setTheme('harbor', { scheme: 'dark' })]));
  await expect
    .poll(async () => [await page.textContent('h1'), await page.textContent('code')])
    .toEqual(['Titel 3', '#dddddd']);
  expect(complaints).toEqual([]);
});

test('a layout drops a React component cleanly, and unmounting lets go of resources', async () => {
  const { page, complaints } = await (await startApp()).open();
  await page.evaluate(() => setUser(''));
  await page.waitForSelector('output', { state: 'detached' });
  await page.evaluate(() => setUser('Ada'));
  await page.waitForSelector('output');
  const url = await page.getAttribute('img', 'src');
  const alive = () => page.evaluate((url) => fetch(url).then(Boolean, () => false), url);
  expect(await alive()).toBe(true);
  await page.evaluate(() => root.unmount());
  expect(complaints).toEqual([]);
  await expect.poll(alive).toBe(false);
});

test("a server renders real text, and hydration keeps it before moving to the visitor's locale and release", async () => {
  const { server, root, bundle, open } = await startApp();
  await bundle({ ssr: 'server.js' });
  const markup = execFileSync(process.execPath, [`${root}/dist/server.js`], { encoding: 'utf8' }).trim();
  expect(markup).toMatch(/^<h1>Titel 1<\/h1><code>#000001<\/code><p>Read <a href="\/terms">/);
  await server.publishFiles(release(2));
  for (const when of ['', '?after-ready']) {
    const { page, complaints } = await open(markup, when);
    await expect.poll(() => page.textContent('h1')).toBe('Title 2');
    expect(await page.evaluate(() => [served.isConnected, titles.has('title'), titles.has('Wait')])).toEqual([
      true,
      false,
      false,
    ]);
    expect(complaints).toEqual([]);
  }
});
