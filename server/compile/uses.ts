import { matchesPattern, parseId, type ResourceId } from '../../shared/release.ts';
import type { Resources } from './catalog.ts';
import { staticsOf } from './packages/graph.ts';
import type { PackageNode } from './packages/manifest.ts';
import { isExported, kindOf, type Scope } from './references.ts';

/** The entries of `uses` that end in `*`: a layout may build a name from its data. */
export const patternsIn = (resources: Resources): ResourceId[] => [
  ...new Set(
    [...resources.values()].flat().flatMap(({ variant }) => variant.uses?.filter((id) => id.endsWith('*')) ?? []),
  ),
];

/** The ids that a pattern stands for in `from`, written as the pattern is. Pages never see a pattern. */
export function expandPattern(scope: Scope, from: PackageNode, pattern: ResourceId): ResourceId[] {
  const kind = kindOf(pattern);
  const { package: ownerName, name } = parseId(pattern, from.name);
  const owner = scope.packages.find((node) => node.name === ownerName);
  if (!kind || !owner) return [];
  return [owner, ...staticsOf(owner)]
    .flatMap((node) => [...scope.catalog(node, kind).resources.keys()])
    .filter((known) => matchesPattern(name, known) && (owner === from || isExported(owner, `${kind}/${known}`)))
    .map((known) => pattern.slice(0, -name.length) + known);
}
