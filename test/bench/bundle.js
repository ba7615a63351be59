import { fileURLToPath } from 'node:url';
import { build } from 'vite';

/** Bundles a module for production with the settings that build `client.js`. Gives the entry's chunk. */
export async function bundle(path, format = 'es') {
  const [{ output }] = await build({
    configFile: false,
    logLevel: 'error',
    define: { 'process.env.NODE_ENV': '"production"' },
    build: {
      write: false,
      target: 'es2022',
      lib: { entry: fileURLToPath(new URL(path, import.meta.url)), name: 'bundle', formats: [format] },
      rolldownOptions: { preserveEntrySignatures: 'allow-extension', output: { minify: true, comments: false } },
    },
  });
  return output.find(({ isEntry }) => isEntry);
}
