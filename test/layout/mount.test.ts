import sharp from 'sharp';
import { expect, test } from 'vitest';
import { faultsOf, htmlOf, mountHome, openPage, square } from './pages.ts';

test('a layout shows data, lists, branches, rich text and includes, and calls actions', async () => {
  const { page } = await openPage({
    'themes/one.json': { colors: { brand: 'rgb(1, 2, 3)' } },
    'strings/en.json': {
      hello: 'Hi <b>{name}</b>, see <terms>terms</terms> <script>x</script>',
      count: '{count, plural, one {# row} other {# rows}}',
    },
    'strings/de.json': { hello: 'Hallo {name}', count: '{count} Zeilen' },
    'layouts/row.json': {
      tag: 'li',
      class: ['row', "{row.on && 'on'}"],
      text: '{place}: {row.name}',
      on: { click: { action: 'pick', args: { id: '{row.id}' } } },
    },
    'layouts/home.json': [
      {
        tag: 'p',
        string: 'hello',
        values: { name: '{name}' },
        tags: { terms: { tag: 'a', attrs: { href: '/terms', target: '_blank' } } },
      },
      {
        tag: 'ul',
        style: { backgroundColor: 'var(--color-brand)' },
        attrs: { title: { string: 'count', values: { count: '{rows.length}' } }, 'aria-busy': false, hidden: false },
        children: {
          each: 'rows',
          as: 'row',
          key: '{row.id}',
          layout: 'row',
          data: { place: '{index + 1}' },
          else: 'None',
        },
      },
      {
        if: 'rows.length > 1',
        tag: 'form',
        on: { submit: 'send' },
        children: { tag: 'input', attrs: { name: 'name', value: '{draft}' }, on: { input: 'type' } },
      },
    ],
  });
  const rows = [
    { id: 7, name: 'a', on: true },
    { id: 8, name: 'b' },
  ];
  await mountHome(page, { name: '<img src=x>', rows, draft: 'x' }, ['pick', 'send', 'type']);
  expect(await htmlOf(page)).toBe(
    '<p>Hi <b>&lt;img src=x&gt;</b>, see <a href="/terms" target="_blank" rel="noopener">terms</a> x</p>' +
      '<ul title="2 rows" aria-busy="false" style="background-color: var(--color-brand);"><li class="row on">1: a</li><li class="row ">2: b</li></ul>' +
      '<form><input name="name" value="x"></form>',
  );
  expect(await page.$eval('ul', (list) => getComputedStyle(list).backgroundColor)).toBe('rgb(1, 2, 3)');

  await page.click('li:last-child');
  await page.fill('input', 'typed');
  await page.press('input', 'Enter');
  expect(await page.evaluate('calls')).toEqual([
    ['pick', { id: 8 }],
    ['type', { value: 'typed' }],
    ['send', { fields: { name: 'typed' } }],
  ]);

  // The update is in the page before it returns, items keep their elements, and an unchanged value is left alone.
  const reordered = await page.evaluate((rows) => {
    const first = document.querySelector('li');
    view.update({ rows: rows.toReversed(), draft: 'x' });
    return [
      document.querySelector('li:last-child') === first,
      first.textContent,
      document.querySelector('input').value,
    ];
  }, rows);
  expect(reordered).toEqual([true, '2: a', 'typed']);
  await page.evaluate((rows) => view.update({ rows, draft: '' }), rows);
  expect(await page.inputValue('input')).toBe('');

  await page.evaluate(() => view.update({ name: 'Ada', rows: [] }));
  await page.evaluate(() => fc.strings.setLocale('de'));
  await expect.poll(() => page.textContent('#app')).toBe('Hallo AdaNone');
  await page.evaluate(() => view.unmount());
  expect(await htmlOf(page)).toBe('');
  expect(await faultsOf(page)).toEqual([]);
});

test('a hot update keeps focus, typed text, selection, choices and scroll, wherever the fields go', async () => {
  const note = { tag: 'input', attrs: { placeholder: 'Note' }, on: { blur: 'left', change: 'left' } };
  const box = { tag: 'input', attrs: { type: 'checkbox', name: 'gift' } };
  const select = { tag: 'select', children: ['S', 'M'].map((text) => ({ tag: 'option', text })) };
  const list = (name) => ({
    class: name,
    style: { height: '50px', overflow: 'auto' },
    children: { tag: 'pre', style: { height: '900px' } },
  });
  const other = { tag: 'input', attrs: { placeholder: 'Other' } };
  const { page, publish } = await openPage({ 'layouts/home.json': [note, box, select, list('list')] });
  await mountHome(page, {}, ['left']);
  await page.check('[name=gift]');
  await page.selectOption('select', 'M');
  await page.locator('[placeholder=Note]').pressSequentially('hello world');
  await page.evaluate(() => {
    window.original = document.activeElement;
    original.setSelectionRange(2, 5, 'backward');
    document.querySelector('pre').parentElement.scrollTop = 300;
  });
  const state = () =>
    page.evaluate(() => {
      const { placeholder, value, selectionStart, selectionEnd, selectionDirection } = document.activeElement;
      const find = (selector) => document.querySelector(selector);
      return [
        placeholder,
        value,
        selectionStart,
        selectionEnd,
        selectionDirection,
        find('[name=gift]').checked,
        find('select').value,
        find('pre').parentElement.scrollTop,
        find('[placeholder=Other]').value,
        calls.length,
      ];
    });
  const kept = ['Note', 'hello world', 2, 5, 'backward', true, 'M', 300, '', 0];

  await publish({
    'layouts/home.json': [
      { tag: 'h1', text: 'New' },
      other,
      { ...note, class: 'wide' },
      { tag: 'div' },
      list('renamed'),
      select,
      box,
    ],
  });
  expect(await state()).toEqual(kept);
  expect(await page.evaluate('document.activeElement === original')).toBe(true);

  await publish({
    'layouts/home.json': {
      tag: 'form',
      children: [{ tag: 'section', children: [list('again'), select] }, other, box, { tag: 'label', children: note }],
    },
  });
  expect(await state()).toEqual(kept);

  await publish({
    'layouts/fields.json': [box, note, select, list('again')],
    'layouts/home.json': [other, { tag: 'main', layout: 'fields' }],
  });
  expect(await state()).toEqual(kept);
  await page.keyboard.type('y');
  expect(await page.inputValue('[placeholder=Note]')).toBe('hey world');
});

test('what was typed stays with its list item and its field, and never passes to another', async () => {
  const field = (name) => ({ tag: 'input', attrs: { name, title: '{item}' } });
  const rows = (children) => ({ each: 'items', key: '{item}', tag: 'p', children });
  const { page, publish } = await openPage({ 'layouts/home.json': rows([field('card'), field('note')]) });
  await mountHome(page, { items: ['a', 'b'] });
  await page.fill('[name=card][title=a]', 'secret');
  await page.fill('[name=note][title=b]', 'for b');
  await page.evaluate(() => view.update({ items: ['b', 'a'] }));
  await publish({ 'layouts/home.json': { tag: 'div', children: rows([field('nickname'), field('note')]) } });
  const values = await page.$$eval('input', (all) =>
    all.map((input) => [input.title, input.value, input === document.activeElement]),
  );
  expect(values).toEqual([
    ['b', '', false],
    ['b', 'for b', true],
    ['a', '', false],
    ['a', '', false],
  ]);
});

test('a release that changes a layout, its text, its image and the theme appears in one frame', async () => {
  const release = (n) => ({
    'themes/one.json': { colors: { brand: `rgb(${n}, 0, 0)` } },
    'strings/en.json': { title: `${n}` },
    'images/hero.svg': square(`rgb(${n}, 0, 0)`),
    'layouts/inner.json': { tag: `h${n}`, string: 'title' },
    'layouts/home.json': {
      tag: 'main',
      class: `${n}`,
      children: [
        { layout: 'inner' },
        { [n % 2 ? 'class' : 'key']: 'x', children: { image: 'hero', attrs: { alt: '' } } },
      ],
    },
  });
  const body =
    '<div id="app" data-fc-layout="home"></div><p data-fc-text="title"></p><img data-fc-image="hero" alt="">';
  const { page, proxy, publish } = await openPage(release(1), { body, entry: 'elements', push: false, pollMs: 200 });
  await page.evaluate(async () => {
    await bindElements(fc).ready;
    const canvas = new OffscreenCanvas(1, 1).getContext('2d', { willReadFrequently: true });
    const drawn = (image) => {
      canvas.clearRect(0, 0, 1, 1);
      canvas.drawImage(image, 0, 0);
      return canvas.getImageData(0, 0, 1, 1).data[0];
    };
    window.samples = { frame: [], mutation: [] };
    const sample = (kind) => {
      const heading = document.querySelector('main > :first-child');
      const theme = getComputedStyle(heading).getPropertyValue('--color-brand')[4];
      const texts = [heading.textContent, document.querySelector('p').textContent];
      samples[kind].push(
        [
          theme,
          heading.parentElement.className,
          heading.tagName[1],
          ...texts,
          ...Array.from(document.images, drawn),
        ].join(''),
      );
    };
    new MutationObserver(() => sample('mutation')).observe(document, {
      subtree: true,
      childList: true,
      attributes: true,
      characterData: true,
    });
    const frame = () => requestAnimationFrame(() => [sample('frame'), frame()]);
    frame();
  });
  // Blobs arrive one at a time, with frames painted in between.
  const frames = () =>
    page.evaluate(async () => {
      for (let n = 0; n < 3; n++) await new Promise(requestAnimationFrame);
    });
  let queue = Promise.resolve();
  let delayed = 0;
  proxy.rewrite = async (path, body) => {
    if (!/blobs|deltas/.test(path)) return body;
    delayed++;
    queue = queue.then(frames);
    await queue;
    return body;
  };
  for (const n of [2, 3]) {
    await publish(release(n));
    await frames();
  }
  const samples = await page.evaluate('samples');
  expect(delayed).toBeGreaterThanOrEqual(10);
  expect([...new Set(samples.frame)]).toEqual(['1111111', '2222222', '3333333']);
  expect([...new Set(samples.mutation)]).toEqual(['2222222', '3333333']);
  expect(await faultsOf(page)).toEqual([]);
});

test('an image that fails holds a new release back, but not what new data shows', async () => {
  const home = (text) => [text, { each: 'names', image: '{item}', attrs: { alt: '' } }];
  const files = { 'layouts/home.json': home('One'), 'images/a.svg': square('red'), 'images/b.svg': square('green') };
  const { page, proxy, server } = await openPage(files, { push: false });
  const shown = () =>
    page.$eval('#app', (app) => [app.textContent, ...Array.from(app.children, (image) => image.naturalWidth)]);
  await mountHome(page, { names: ['a'] });
  proxy.rewrite = (path, body) => (path.includes('deltas') || body.includes('<svg') ? 500 : body);
  await page.evaluate(() => view.update({ names: ['a', 'b', 'unknown'] }));
  expect(await shown()).toEqual(['One', 8, 0, 0]);
  expect(await page.evaluate('errors.length')).toBeGreaterThan(0);

  await server.publishFiles({ 'layouts/home.json': home('Two'), 'images/a.svg': square('blue', 9) });
  expect(await page.evaluate(async () => (await fc.updates.check()).outcome)).toBe('failed');
  expect(await shown()).toEqual(['One', 8, 0, 0]);
  proxy.rewrite = (_, body) => body;
  await page.evaluate(() => fc.updates.check());
  await expect.poll(shown).toEqual(['Two', 9, 8, 0]);
});

test("when another variant can't be fetched, what shows stays, with what was typed in it", async () => {
  const { page, proxy } = await openPage({
    'images/logo.svg': square('red'),
    'images/logo@dark.svg': square('blue', 9),
    'layouts/form.json': { tag: 'input' },
    'layouts/form@dark.json': ['Dark', { tag: 'input' }],
    'layouts/home.json': [{ image: 'logo', attrs: { alt: '' } }, { layout: 'form' }],
  });
  await mountHome(page);
  await page.fill('input', 'typed');
  const shown = () => page.$eval('#app', (app) => [app.textContent, app.firstChild.naturalWidth, app.lastChild.value]);
  proxy.rewrite = () => 500;
  await page.emulateMedia({ colorScheme: 'dark' });
  await expect.poll(() => page.evaluate('errors.length')).toBeGreaterThan(0);
  expect(await shown()).toEqual(['', 8, 'typed']);
  proxy.rewrite = (_, body) => body;
  await page.evaluate(() => fc.updates.check());
  await expect.poll(shown).toEqual(['Dark', 9, 'typed']);
});

test('an image is loaded at its displayed width, and again when it grows', async () => {
  const create = {
    width: 1600,
    height: 400,
    channels: 3,
    background: 'gray',
    noise: { type: 'gaussian', mean: 128, sigma: 20 },
  };
  const photo = await sharp({ create }).jpeg({ quality: 95 }).toBuffer();
  const home = { image: 'photo', attrs: { alt: '', width: 300 }, style: { width: '{width}' } };
  const { page } = await openPage({ 'images/photo.jpg': photo, 'layouts/home.json': home });
  await mountHome(page);
  const loadedWidth = () => page.$eval('img', (image) => image.naturalWidth);
  expect(await loadedWidth()).toBe(320);
  await page.evaluate(() => view.update({ width: '600px' }));
  await expect.poll(loadedWidth).toBe(640);
});

test('components are registered late, swapped live and undone; one that a release breaks rolls it back', async () => {
  const home = (label) => ({ component: 'badge', tag: 'span', props: { label }, on: { picked: 'pick' } });
  const { page, publish, server } = await openPage({ 'layouts/home.json': home('{label}') });
  await mountHome(page, { label: 'a' }, ['pick']);
  const log = await page.evaluate(async () => {
    const log = [];
    const see = () => log.push(document.querySelector('#app').innerHTML);
    see();
    registerComponent(fc, 'badge', (element, { label }, { emit }) => {
      element.textContent = label.toUpperCase();
      element.onclick = () => emit('picked', label);
    });
    see();
    const undo = registerComponent(fc, 'badge', (element, { label }) => {
      element.append(`second ${label}`);
      return { update: (props) => element.append(props.label), unmount: () => log.push('unmounted') };
    });
    await view.update({ label: 'b' });
    see();
    undo();
    see();
    return log;
  });
  expect(log).toEqual(['<span></span>', '<span>A</span>', '<span>second ab</span>', 'unmounted', '<span>B</span>']);
  await page.click('span');
  expect(await page.evaluate('calls')).toEqual([['pick', { value: 'b' }]]);

  await publish({ 'layouts/home.json': home('fixed') });
  await server.publishFiles({ 'layouts/home.json': home(5) });
  await expect.poll(() => page.evaluate('errors.map(({ code }) => code)')).toContain('apply-failed');
  await expect.poll(() => htmlOf(page)).toBe('<span>FIXED</span>');
});

test('an animation plays on through updates, swaps with its release, and stops with its node', async () => {
  const fade = (to) => ({ keyframes: { opacity: [0, to] }, duration: 60_000 });
  const { page, publish } = await openPage({
    'animations/fade.json': fade(1),
    'layouts/home.json': { if: 'on', animation: 'fade', text: '{on}' },
  });
  await mountHome(page, { on: 1 });
  const same = await page.evaluate(async () => {
    const [before] = document.getAnimations();
    await view.update({ on: 2 });
    return document.getAnimations().map((animation) => animation === before);
  });
  expect(same).toEqual([true]);
  const targets = () =>
    page.evaluate(() => document.getAnimations().map(({ effect }) => effect.getKeyframes()[1].opacity));
  await publish({ 'animations/fade.json': fade(0.5) });
  expect(await targets()).toEqual(['0.5']);
  await page.evaluate(() => view.update({}));
  expect(await targets()).toEqual([]);
});

test('the page holds bound data to the allow-list', async () => {
  const { page } = await openPage(
    {
      'layouts/home.json': [
        { tag: 'a', attrs: { href: '{link}', id: '{id}' }, style: { background: '{paint}' } },
        { tag: 'form', attrs: { id: '{taken}' }, children: { each: 'names', tag: 'input', attrs: { name: '{item}' } } },
        '{data[key]}{data}',
      ],
    },
    { body: '<div id="app"></div><p id="page-settings"></p>' },
  );
  await mountHome(page, {
    link: '\u0001 jAva\nscript:alert(1)',
    id: 'settings',
    paint: 'u\\72l(/x)',
    taken: 'page-settings',
    names: ['parentNode', 'getRootNode', 'title'],
    data: { a: 1 },
    key: '__proto__',
  });
  expect(await htmlOf(page)).toBe('<a></a><form><input><input><input name="title"></form>');
  expect(await faultsOf(page)).toEqual([expect.objectContaining({ code: 'not-allowed', resource: 'layout/home' })]);
});

test('the page holds a layout that no compiler checked to the allow-list and the limits', async () => {
  const { page } = await openPage({ 'layouts/home.json': '"Checked"' }, { entry: 'layout' });
  const show = (nodes) =>
    page.evaluate(async (json) => {
      const load = async () => ({ format: 1, nodes: JSON.parse(json) });
      const forged = {
        bind: (prepare, apply) => fc.bind((view, degraded) => prepare({ ...view, load }, degraded), apply),
      };
      await mount(forged, document.querySelector('#app'), 'home', { data: { run: () => errors.push('ran') } }).ready;
      return document.querySelector('#app').innerHTML;
    }, JSON.stringify(nodes));
  const banned = [
    'script',
    'SCRIPT',
    'iframe',
    'object',
    'embed',
    'style',
    'link',
    'meta',
    'base',
    'template',
    'x-widget',
    ['script'],
  ];
  const attrs = {
    onclick: '1',
    innerHTML: '<b>',
    dangerouslySetInnerHTML: '<b>',
    is: 'x-y',
    style: 'top:0',
    'data-fc-layout': 'home',
  };
  expect(
    await show([
      ...banned.map((tag) => ({ tag, text: '1' })),
      { tag: 'p', attrs, text: { type: 'script', props: {} } },
      { tag: 'img', attrs: { src: '/x', onerror: '1', name: 'cookie' } },
      { tag: 'button', attrs: { formaction: 'javascript:1', form: 'login' } },
      {
        tag: 'svg',
        children: [
          { tag: 'a', attrs: { 'xlink:href': 'javascript:1', href: ['join', ['javascript', ':1']] } },
          { tag: 'set' },
        ],
      },
      { text: ['.', ['.', ['list', []], 'constructor'], 'name'] },
      { text: ['+', '', ['record', { toString: ['get', 'run'] }]] },
    ]),
  ).toBe('<p></p><img><button></button><svg><a></a></svg>');
  expect(await show([{ layout: 'home' }, { layout: 'home' }])).toBe('');
  expect(await page.evaluate('errors.map(({ code }) => code)')).toEqual(['not-allowed', 'too-large']);
  expect(await page.evaluate('violations')).toEqual([]);
});

test("a package's layout finds its names in that package", async () => {
  const { page } = await openPage({
    'freshcoat.json': { dependencies: ['pay'] },
    'strings/en.json': { title: 'Shop' },
    'layouts/part.json': '"entry part"',
    'layouts/home.json': [{ string: 'title' }, { layout: '@pay/form' }, { string: '@pay/title' }],
    'packages/pay/freshcoat.json': { type: 'shared', exports: ['layout/form', 'string/title'] },
    'packages/pay/strings/en.json': { title: 'Pay' },
    'packages/pay/layouts/part.json': '" own part "',
    'packages/pay/layouts/form.json': [{ string: 'title' }, { layout: 'part' }],
  });
  await mountHome(page);
  expect(await htmlOf(page)).toBe('ShopPay own part Pay');
  expect(await faultsOf(page)).toEqual([]);
});
