// Serves the example shop. Arguments go to `freshcoat dev`.
import { setUp } from './setup.js';

setUp();
const { runCommand } = await import('../dist/server/cli/program.js');
process.exitCode = await runCommand(['dev', 'example/source', '--site', 'example/site', ...process.argv.slice(2)]);
