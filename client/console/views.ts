import type { FunctionComponent } from 'preact';
import { Editor } from './editor/index.tsx';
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

export const VIEWS: [View, ...View[]] = [
  { name: 'preview', title: 'Preview', Content: Preview },
  { name: 'editor', title: 'Editor', Content: Editor },
  { name: 'gallery', title: 'Gallery', Content: Gallery },
  { name: 'releases', title: 'Releases', Content: Releases },
  { name: 'health', title: 'Health', Content: Health },
  { name: 'audit', title: 'Audit log', Content: Audit },
  { name: 'lab', title: 'Offline lab', Content: OfflineLab },
];
