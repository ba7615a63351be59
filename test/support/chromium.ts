import { chromium } from 'playwright-core';
import { findChromium } from '../../server/chromium.ts';

/** Starts Chromium with the back/forward cache on, as visitors have it. `*.test` hosts are this machine, over plain HTTP. */
export const launchChromium = () =>
  chromium.launch({
    executablePath: findChromium(),
    args: ['--disable-gpu', '--disable-quic', '--no-proxy-server', '--host-resolver-rules=MAP *.test 127.0.0.1'],
    ignoreDefaultArgs: ['--disable-back-forward-cache'],
  });
