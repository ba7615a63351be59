import type { FunctionComponent } from 'preact';
import { Preview } from './preview/index.tsx';
import type { IconName } from './ui/icons.tsx';

export interface View {
  /** Its name in the address, and its icon. */
  name: IconName;
  title: string;
  Content: FunctionComponent;
}

const [editor] = Object.values(import.meta.glob<{ Editor: FunctionComponent }>('./editor/index.tsx', { eager: true }));

export const VIEWS: [View, ...View[]] = [
  { name: 'preview', title: 'Preview', Content: Preview },
  ...(editor ? [{ name: 'editor' as const, title: 'Editor', Content: editor.Editor }] : []),
];
