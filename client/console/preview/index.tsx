import type { VNode } from 'preact';
import { ReleasePicker, useChosenRelease } from '../release-picker.tsx';
import { PreviewPane } from './pane.tsx';

export const Preview = (): VNode => (
  <PreviewPane release={useChosenRelease()}>
    <ReleasePicker />
  </PreviewPane>
);
