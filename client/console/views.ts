import type { FunctionComponent } from 'preact';
import { Gallery } from './gallery/index.tsx';
import { OfflineLab } from './lab/index.tsx';
import { Preview } from './preview/index.tsx';
import { Audit } from './releases/audit.tsx';
import { Health } from './releases/health.tsx';
import { Releases } from './releases/index.tsx';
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
  { name: 'gallery', title: 'Gallery', Content: Gallery },
  { name: 'releases', title: 'Releases', Content: Releases },
  { name: 'health', title: 'Health', Content: Health },
  { name: 'audit', title: 'Audit log', Content: Audit },
  { name: 'lab', title: 'Offline lab', Content: OfflineLab },
];
