import type { Theme } from '../../../shared/theme.ts';
import { SourceError } from '../diagnostics.ts';
import type { Draft, KindContext, SourceFile } from '../kind.ts';
import { expandAliases, type Problem } from './aliases.ts';
import { addCombination, combinations, sizeProblem } from './layers.ts';
import { createBundle } from './resources.ts';
import type { ThemeSource } from './source.ts';
import { isVariableName, normalizeValue, valueProblem } from './value.ts';

/** Turns what a reader found into a theme blob. `file` stands for the theme in messages. */
export async function buildTheme(
  name: string,
  file: SourceFile,
  source: ThemeSource,
  context: KindContext,
): Promise<Draft> {
  const { report } = context;
  const theme: Theme = { format: 1, axes: source.axes, variables: {}, layers: [] };
  const bundle = createBundle(context);
  const defined = new Set<string>();
  const checkSize = (): void => {
    const problem = sizeProblem(theme.axes, defined.size);
    if (problem) throw new SourceError({ file: file.path }, problem);
  };

  checkSize();
  for (const modes of combinations(theme.axes)) {
    const declarations = source.declarations(modes);
    const variables = new Map<string, string>();
    for (const [variable, declaration] of declarations) {
      const value = /url\(/i.test(declaration.value)
        ? await bundle.link(declaration)
        : normalizeValue(declaration.value);
      const problem = isVariableName(variable)
        ? valueProblem(value)
        : 'a name may hold only letters, digits and _ - . / %';
      if (!problem) {
        variables.set(variable, value);
        defined.add(variable);
      } else if (source.strict) report.error(declaration.at(), `${variable} cannot be used: ${problem}.`);
      else report.warning(declaration.at(), `${variable} is left out: ${problem}.`);
    }
    checkSize();
    const problems: Problem[] = [];
    expandAliases(variables, problems);
    for (const { variable = '', message } of problems) {
      report.error(declarations.get(variable)?.at() ?? { file: file.path }, message);
    }
    addCombination(theme, modes, variables);
  }
  for (const resource of source.resources ?? []) await bundle.add(resource.value, resource);

  const blob = context.addBlob(Buffer.from(JSON.stringify(theme)), 'application/json');
  return {
    name,
    file: file.path,
    variant: bundle.uses.size ? { ...blob, uses: [...bundle.uses].sort() } : blob,
    references: bundle.references,
    defines: Array.from(defined, (variable) => `variable/${variable}`),
  };
}
