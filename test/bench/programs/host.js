// Runs the module that is named on the command line, and calls its exports for the parent. A throw ends the process.
import { setTimeout as sleep } from 'node:timers/promises';

const loading = import(`./${process.argv[2]}.js`);

/** Bytes in use once garbage has been collected. */
async function memory() {
  for (let pass = 0; pass < 3; pass++) {
    globalThis.gc();
    await sleep(100);
  }
  const { rss, heapUsed, external } = process.memoryUsage();
  return { rss, live: heapUsed + external, peak: process.resourceUsage().maxRSS * 1024 };
}

process.on('message', async ({ id, method, values }) => {
  const methods = { memory, ...(await loading) };
  process.send({ id, result: await methods[method](...values) });
});
process.on('disconnect', () => process.exit());
