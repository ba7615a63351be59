import { DEFAULT_APP } from '../../../../shared/routes.ts';

/** The lines that make a page follow a server. */
export const pageSnippet = (url: string, trust: readonly string[], app: string): string =>
  [
    '<script type="module">',
    `  import { createClient } from '${url}/client.js';`,
    `  const fc = createClient({ url: '${url}', ${app === DEFAULT_APP ? '' : `app: '${app}', `}trust: ['${trust.join("', '")}'] });`,
    '</script>',
  ].join('\n');
