// Keeps the shell (the page and its scripts) for a reload with no network. Freshcoat keeps the release itself.
const CACHE = 'shell-1';

function isShell(address) {
  const { origin, pathname } = new URL(address);
  return origin === location.origin && /^\/((chunks\/)?[\w.-]+\.(js|css|svg|html))?$|\/theme\.css$/.test(pathname);
}

// The network comes first, so an edit is never hidden behind a stored copy.
async function load(request) {
  const cache = await caches.open(CACHE);
  try {
    const response = await fetch(request);
    if (response.ok) await cache.put(request, response.clone()).catch(() => {});
    return response;
  } catch {
    return (await cache.match(request, { ignoreSearch: true, ignoreVary: true })) ?? Response.error();
  }
}

self.addEventListener('install', () => self.skipWaiting());
self.addEventListener('activate', (event) => event.waitUntil(self.clients.claim()));

self.addEventListener('fetch', (event) => {
  if (event.request.method === 'GET' && isShell(event.request.url)) event.respondWith(load(event.request));
});

self.addEventListener('message', (event) => {
  const keep = async (url) => (await caches.match(url, { ignoreVary: true })) ?? load(url);
  event.waitUntil(Promise.all(event.data.filter(isShell).map(keep)));
});
