import { expect, test } from 'vitest';
import { faultsOf, openPage, square } from './pages.ts';

const files = {
  'strings/en.json': {
    title: 'A <b>bold</b> <script>move</script>',
    hint: 'Search',
    rows: '{count, plural, one {# row} other {# rows}}',
  },
  'images/logo.svg': square('red'),
  'animations/fade.json': { keyframes: { opacity: [0, 1] }, duration: 60_000 },
  'styles/page.css': 'h1 { order: 4 }',
  'layouts/card.json': { tag: 'p', text: '{greeting} {name}' },
};

test('attributes bind text, attributes, images and a stylesheet, and fetch no layout or animation code', async () => {
  const body = `<h1 data-fc-text="title" data-fc-style="page"></h1><input data-fc-placeholder="hint">
    <p data-fc-text="rows" data-fc-values='{"count":1}'></p><img data-fc-image="logo" alt=""><div data-fc-image="logo"></div>
    <em data-fc-text="unknown">Fallback</em><i data-fc-text="hint" data-fc-values="{oops">Kept</i>`;
  const { page, proxy, publish } = await openPage(files, { body, entry: 'elements' });
  await page.evaluate(() => bindElements(fc).ready);
  const state = () =>
    page.evaluate(() => {
      const [h1, input, p, img, div, em, i] = document.body.children;
      return [
        h1.innerHTML,
        getComputedStyle(h1).order,
        input.placeholder,
        p.textContent,
        img.width,
        div.style.backgroundImage.includes(img.src),
        em.textContent,
        i.textContent,
      ];
    });
  expect(await state()).toEqual(['A <b>bold</b> move', '4', 'Search', '1 row', 8, true, 'Fallback', 'Kept']);
  expect((await faultsOf(page)).map(({ code }) => code).sort()).toEqual(['not-allowed', 'not-found']);

  await page.$eval('p', (p) => p.setAttribute('data-fc-values', '{"count":5}'));
  await expect.poll(() => page.textContent('p')).toBe('5 rows');
  await publish({
    'strings/en.json': { title: 'New', hint: 'Find', rows: '{count}!', unknown: 'Known' },
    'images/logo.svg': square('blue', 12),
  });
  expect(await state()).toEqual(['New', '4', 'Find', '5!', 12, true, 'Known', 'Kept']);
  expect(proxy.requests.filter((request) => /chunks\/(mount|prepare|lottie)/.test(request))).toEqual([]);
});

test('elements are bound when they are added, follow their attributes, and are let go when removed', async () => {
  const { page, proxy, publish } = await openPage(files, { entry: 'elements' });
  await page.evaluate(() => {
    window.bound = bindElements(fc, { data: { greeting: 'Hello' } });
    const make = (dataset) => {
      const element = document.createElement('div');
      Object.assign(element.dataset, dataset);
      return element;
    };
    window.group = document.createElement('section');
    group.append(make({ fcLayout: 'card', fcData: '{"name":"Ada"}' }), make({ fcText: 'hint', fcAnimation: 'fade' }));
    document.body.append(group);
  });
  const state = () => page.evaluate(() => [group.textContent, document.getAnimations().length]);
  await expect.poll(state).toEqual(['Hello AdaSearch', 1]);
  expect(proxy.requests.filter((request) => /chunks\/(mount|prepare)/.test(request))).toHaveLength(2);

  const kept = await page.evaluate(async () => {
    const paragraph = group.querySelector('p');
    document.querySelector('#app').append(group);
    group.lastChild.dataset.fcText = 'title';
    await bound.update({ greeting: 'Bye' });
    return group.querySelector('p') === paragraph;
  });
  expect(kept).toBe(true);
  await expect.poll(state).toEqual(['Bye AdaA bold move', 1]);

  await page.evaluate(() => group.remove());
  await publish({ 'strings/en.json': { title: 'New' } });
  expect(await state()).toEqual(['A bold move', 0]);
  expect(await faultsOf(page)).toEqual([]);
});
