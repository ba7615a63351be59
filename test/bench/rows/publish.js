// How a first `freshcoat publish` grows with the folder: no compiler cache, and a server that holds nothing.
import { execFile } from 'node:child_process';
import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { CLI } from '../rig.js';
import { writeSource } from '../sources.js';
import { interleave } from '../table.js';

const PRINT_PEAK = 'data:text/javascript,process.on("exit",()=>console.log(process.resourceUsage().maxRSS))';

async function publish(rig, source, count) {
  rmSync(join(source, '.freshcoat'), { recursive: true, force: true });
  const server = rig.program('freshcoat');
  const { url, token } = await server.call('start', { dataDir: rig.folder() });
  const args = ['--import', PRINT_PEAK, CLI, 'publish', source, '--server', url, '--token', token, '--json'];
  const startedAt = performance.now();
  const { stdout } = await promisify(execFile)(process.execPath, args);
  const seconds = (performance.now() - startedAt) / 1000;
  const lines = stdout.trim().split('\n');
  const commandMb = (Number(lines.pop()) * 1024) / 1e6;
  if (JSON.parse(lines.join('')).uploaded.blobs < count) throw new Error('Some resources were alike.');
  const serverMb = (await server.call('memory')).peak / 1e6;
  await server.stop();
  return { seconds, commandMb, serverMb };
}

export default async function measure(rig) {
  const turns = [10_000, 1000].map((count) => {
    const source = writeSource(rig.folder(), count);
    return () => publish(rig, source, count);
  });
  const results = await interleave(turns, { rounds: 3 });
  const row = (key, unit, work) => {
    const [ours, theirs] = results.map((runs) => runs.map((run) => run[key]));
    return { work, unit, ours, peer: 'itself with 1,000', theirs, atMost: 10 };
  };
  return {
    rows: [
      row('seconds', 's', 'a first `publish` of 10,000 resources'),
      row('commandMb', 'MB', "the command's peak memory"),
      row('serverMb', 'MB', "the server's peak memory"),
    ],
  };
}
