// The page inside a frame: a layout or the specimen sheet, with a real client.
import { createClient } from '../../index.ts';
import { isolateConsole } from '../isolate.ts';
import { readAbout, SERVER } from '../server.ts';
import { showLayout } from './layout.ts';
import { adoptStyles, tell } from './page.ts';
import { showSpecimen } from './specimen.tsx';

const { app, layout } = Object.fromEntries(new URLSearchParams(location.search));
const { trust } = await readAbout();

adoptStyles();
isolateConsole();
const fc = createClient({ url: SERVER, trust, app, reports: false, preload: false });
fc.on('error', ({ message }) => tell({ freshcoat: 'problem', message }));
fc.on('update', () => tell({ freshcoat: 'problem' }));
if (layout) showLayout(fc, layout);
else showSpecimen(fc);
