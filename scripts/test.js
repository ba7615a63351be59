// Runs the tests. Arguments go to Vitest.
import { finishWith, setUp } from './setup.js';
import { provideChromium, providePrograms } from './tools.js';

setUp();
await provideChromium();
providePrograms({ initdb: 'postgresql', nginx: 'nginx', git: 'git' });
finishWith('node_modules/vitest/vitest.mjs', ['run', ...process.argv.slice(2)]);
