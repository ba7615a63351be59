export { type RichTags, type Strings, useResource, useStrings, useTheme } from './hooks.ts';
export { Layout, type LayoutProps } from './layout.ts';
export { FreshcoatProvider, type FreshcoatProviderProps, useFreshcoat } from './provider.ts';
