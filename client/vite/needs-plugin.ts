/** The plugin replaces the modules that call this. They exist so that their types need no setting up. */
export function needsPlugin(specifier: string): never {
  throw new Error(`${specifier} is made by the Vite plugin. Add freshcoat() from 'freshcoat/vite' to \`plugins\`.`);
}
