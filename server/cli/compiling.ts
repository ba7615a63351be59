import type { Diagnostic } from '../compile/diagnostics.ts';
import type { CompileOptions } from '../compile/index.ts';
import type { CompiledRelease, KindContext } from '../compile/kind.ts';
import { CommandError, countOf, type OutputOptions, printDiagnostics, printNotice } from './output.ts';

/** Shows slow work on standard error: one line that rewrites itself on a terminal, else a line now and then. */
export function createProgress(): KindContext['progress'] {
  const { isTTY } = process.stderr;
  let shownAt = Date.now();
  let showing = false;
  return (label, done, total) => {
    if (showing) process.stderr.write('\r\x1b[K');
    showing = Boolean(isTTY) && done < total;
    if (showing) process.stderr.write(`${label} ${done}/${total}`);
    if (isTTY || Date.now() - shownAt < 1000) return;
    shownAt = Date.now();
    printNotice(`${label} ${done}/${total}`);
  };
}

export function summarizeProblems(diagnostics: readonly Diagnostic[]): string {
  const count = (severity: Diagnostic['severity']): string =>
    countOf(diagnostics.filter((found) => found.severity === severity).length, severity);
  return `${count('error')}, ${count('warning')}`;
}

/**
 * Compiles a source folder with progress, and prints its errors and warnings unless under `--json`. Throws a
 * `CommandError`, which carries the diagnostics, when there is no release to be had.
 */
export async function compileOrFail(
  dir: string,
  options: OutputOptions & CompileOptions & { notes?: boolean },
): Promise<{ compiled: CompiledRelease; diagnostics: Diagnostic[] }> {
  const { compileSource } = await import('../compile/index.ts');
  const { compiled, diagnostics } = await compileSource(dir, {
    ...options,
    onProgress: options.json ? undefined : createProgress(),
  });
  if (!options.json) printDiagnostics(diagnostics.filter(({ severity }) => options.notes || severity !== 'note'));
  if (compiled) return { compiled, diagnostics };
  throw new CommandError(`${summarizeProblems(diagnostics)}.`, { code: 'invalid-source', details: { diagnostics } });
}
