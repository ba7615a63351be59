/** The routes that pages use, relative to the server's URL. The head and the blobs also work as static files. */

export const DEFAULT_APP = 'default';
export const DEFAULT_CHANNEL = 'production';

/** `head.json` is the envelope, `socket` the WebSocket, `theme.css` the stylesheet; `reports` takes a POST. */
export const channelPath = (
  app: string,
  channel: string,
  leaf: 'head.json' | 'socket' | 'theme.css' | 'reports',
): string => `/v1/apps/${app}/channels/${channel}/${leaf}`;

export const blobPath = (hash: string): string => `/v1/blobs/${hash}`;

/** Answers 200 with a fossil delta. On any other answer, fetch the whole blob. */
export const deltaPath = (from: string, to: string): string => `/v1/deltas/${from}/${to}`;
