// Runs the benchmarks. Arguments go to test/bench/run.js.
import { finishWith, setUp } from './setup.js';
import { provideChromium, providePrograms } from './tools.js';

setUp();
await provideChromium();
providePrograms({ nginx: 'nginx', wrk: 'wrk' });
finishWith('test/bench/run.js', process.argv.slice(2));
