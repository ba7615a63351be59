import type { Client, Unsubscribe } from '../types.ts';
import type { Component } from './types.ts';

interface Registry {
  /** For each name, the registrations that stand, oldest first. */
  components: Map<string, { component: Component }[]>;
  listeners: Set<() => void>;
}

// Kept on the client, so that a bundled copy of this code and the server's /layout.js share one registry.
const REGISTRY = Symbol.for('freshcoat.components');

export function registryOf(fc: Client): Registry {
  const holder = fc as Client & { [REGISTRY]?: Registry };
  holder[REGISTRY] ??= { components: new Map(), listeners: new Set() };
  return holder[REGISTRY];
}

/**
 * Offers a component to every layout of a client, also those already mounted. A later registration of the same name
 * takes over at once; undoing it brings the earlier one back.
 *
 * @example
 * const undo = registerComponent(fc, 'clock', (element) => {
 *   const timer = setInterval(() => { element.textContent = new Date().toLocaleTimeString(); }, 1000);
 *   return { unmount: () => clearInterval(timer) };
 * });
 */
export function registerComponent(fc: Client, name: string, component: Component): Unsubscribe {
  const { components, listeners } = registryOf(fc);
  const registration = { component };
  const change = (standing: { component: Component }[]): void => {
    components.set(name, standing);
    for (const listener of [...listeners]) listener();
  };
  change([...(components.get(name) ?? []), registration]);
  return () => change(components.get(name)?.filter((other) => other !== registration) ?? []);
}
