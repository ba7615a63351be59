import type { Command } from 'commander';
import { compileOrFail, describeCounts, summarizeProblems } from '../compiling.ts';
import { type OutputOptions, printResult } from '../output.ts';

async function check(dir: string, options: OutputOptions & { strict?: boolean }): Promise<void> {
  const { compiled, diagnostics } = await compileOrFail(dir, {
    ...options,
    show: ['error', 'warning', 'note'],
    allowPackage: true,
  });
  const { app, ref, counts } = compiled;
  const text = `${describeCounts(compiled)}: ${summarizeProblems(diagnostics)}.`;
  printResult(options, { ok: true, app, hash: ref.hash, counts, diagnostics }, text);
}

export function addAuthoringCommands(program: Command): void {
  program
    .command('check')
    .description('compile a source folder and list every problem, publishing nothing')
    .argument('[dir]', 'the source folder', '.')
    .option('--strict', 'treat warnings as errors')
    .action(check);
}
