// The peer's service worker: precaching, and a cache-first route with the expiration that a bounded cache needs.
import { ExpirationPlugin } from 'workbox-expiration';
import { precacheAndRoute } from 'workbox-precaching';
import { registerRoute } from 'workbox-routing';
import { CacheFirst } from 'workbox-strategies';

if (self.manifest.length) precacheAndRoute(self.manifest);

registerRoute(
  ({ url }) => url.pathname.startsWith('/animations/'),
  new CacheFirst({ cacheName: 'animations', plugins: [new ExpirationPlugin({ maxEntries: 2500 })] }),
);
