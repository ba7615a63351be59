// The page owns the data and what each action does. How it all looks, and every word, comes from the release.
import { createClient } from '/client.js';
import { bindElements } from '/elements.js';
import { app, trust, url } from '/freshcoat-config.js';
import { modules, openRoute } from '/modules.js';
import { PRODUCTS } from '/products.js';

const fc = createClient({ url, trust, app, use: [modules()] });
const dialog = document.querySelector('#cart');
const quantities = new Map();
const state = { group: 'all', query: '', step: 'cart', customer: '' };

function languageName(locale) {
  const name = new Intl.DisplayNames(locale, { type: 'language' }).of(new Intl.Locale(locale).language);
  return name[0].toLocaleUpperCase(locale) + name.slice(1);
}

function matches({ id, group }) {
  const text = `${fc.strings.t(`products.${id}.name`)} ${fc.strings.t(`products.${id}.note`)}`.toLowerCase();
  return ['all', group].includes(state.group) && text.includes(state.query.trim().toLowerCase());
}

function data() {
  const lines = [...quantities].map(([id, quantity]) => ({ ...PRODUCTS.find((one) => one.id === id), quantity }));
  const sum = (of) => lines.reduce((total, line) => total + of(line), 0);
  return {
    ...state,
    groups: ['all', 'table', 'home'],
    products: PRODUCTS.filter(matches),
    cart: { lines, count: sum((line) => line.quantity), total: sum((line) => line.quantity * line.price) },
    theme: fc.theme.current?.name,
    themes: fc.theme.current?.names,
    scheme: fc.theme.current?.chosen.scheme ?? 'system',
    schemes: ['system', 'light', 'dark'],
    locale: fc.strings.locale,
    languages: fc.strings.locales.map((locale) => ({ locale, name: languageName(locale) })),
  };
}

async function show(change) {
  Object.assign(state, change);
  await page.update(data());
  // The button that was pressed may be gone, and the keyboard must not be left outside the dialog.
  if (dialog.open && !dialog.contains(document.activeElement)) {
    (dialog.querySelector('input') ?? dialog.querySelector('button'))?.focus();
  }
}

const actions = {
  setTheme: ({ name }) => fc.theme.set(name),
  setScheme: ({ name }) => fc.theme.set(fc.theme.current.name, { scheme: name }),
  setLocale: ({ value }) => fc.strings.setLocale(value),
  setGroup: ({ name }) => show({ group: name }),
  search: ({ value }) => show({ query: value }),
  change({ id, by }) {
    const product = PRODUCTS.find((one) => one.id === id);
    const quantity = Math.min((quantities.get(id) ?? 0) + by, product.left ?? 99);
    if (quantity > 0) quantities.set(id, quantity);
    else quantities.delete(id);
    show();
  },
  async openCart() {
    await show({ step: 'cart', unavailable: false });
    dialog.showModal();
  },
  closeCart: () => dialog.close(),
  goTo: ({ step }) => show({ step }),
  // The checkout is a feature package: this is when it is downloaded.
  async checkOut() {
    const onProgress = ({ loadedBytes, totalBytes }) => show({ progress: loadedBytes / totalBytes });
    try {
      await openRoute(fc, 'checkout', { onProgress });
      show({ step: 'checkout', progress: 0, unavailable: false });
    } catch {
      show({ progress: 0, unavailable: true });
    }
  },
  placeOrder({ fields }) {
    quantities.clear();
    show({ step: 'done', customer: fields.name });
  },
};

const components = {
  checkout(element, props) {
    const opening = openRoute(fc, 'checkout', { element, data: props, actions });
    opening.then(() => element.querySelector('input')?.focus());
    return {
      update: (next) => opening.then((route) => route.update(next)),
      unmount: () => opening.then((route) => route.close()),
    };
  },
  connection(element, labels) {
    const draw = () => {
      element.dataset.state = fc.status.connection === 'offline' ? 'offline' : 'live';
      element.textContent = labels[element.dataset.state];
    };
    draw();
    return { unmount: fc.on('status', draw) };
  },
};

const page = bindElements(fc, { data: data(), actions, components });
fc.theme.subscribe(() => show());
fc.strings.subscribe(() => show());
dialog.addEventListener('click', ({ target }) => target === dialog && dialog.close());

await fc.ready;
if (fc.release) await page.ready;
document.body.classList.remove('loading');

// The files of a first visit load before the worker is there to see them, so the page tells it which they were.
if (navigator.serviceWorker) {
  await navigator.serviceWorker.register('/sw.js');
  const { active } = await navigator.serviceWorker.ready;
  active.postMessage([new URL('/', location).href]);
  const observer = new PerformanceObserver((list) => active.postMessage(list.getEntries().map(({ name }) => name)));
  observer.observe({ type: 'resource', buffered: true });
}
