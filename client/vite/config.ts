import type { ClientOptions } from '../types.ts';
import { needsPlugin } from './needs-plugin.ts';

/**
 * The options that `freshcoat/app` makes its client with, for an app that makes its own.
 *
 * @example
 * import { config } from 'freshcoat/config';
 * export const fc = createClient({ ...config, appVersion: '2.1.0' });
 */
export const config: ClientOptions = needsPlugin('freshcoat/config');
