// The two halves of `freshcoat publish`.
import { publishTo } from '../../../dist/server/cli/commands/releasing/publish.js';
import { connect } from '../../../dist/server/cli/remote.js';
import { compileSource } from '../../../dist/server/index.js';

let compiled;

export async function compile(dir) {
  ({ compiled } = await compileSource(dir));
}

export const publish = (options, channel) =>
  publishTo(connect({ ...options, app: compiled.app }), compiled, { channel, json: true });
