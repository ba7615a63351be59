export { mount } from './mount.ts';
export { registerComponent } from './registry.ts';
export type {
  Action,
  Component,
  ComponentContext,
  ComponentInstance,
  LayoutData,
  MountedLayout,
  MountOptions,
} from './types.ts';
