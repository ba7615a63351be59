/**
 * Detects a feature that a release requires. `css:CONDITION` is anything that `CSS.supports` takes, such as
 * `css:color: oklch(0 0 0)` or `css:selector(:has(a))`. Any other name is a path from the global object, such as
 * `WebAssembly` or `navigator.gpu`.
 */
export function supportsFeature(feature: string): boolean {
  if (feature.startsWith('css:')) return !!globalThis.CSS?.supports(feature.slice(4));
  const path = feature.split('.');
  const last = path.pop() as string;
  // The last step is tested with `in`, because reading a prototype's getter throws.
  return last in Object(path.reduce<unknown>((owner, name) => Object(owner)[name], globalThis));
}
