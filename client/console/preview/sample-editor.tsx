import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { Layout } from '../../../shared/layout.ts';
import type { StringTable } from '../../../shared/message.ts';
import { own, parseId, type Release, STRING_TABLE } from '../../../shared/release.ts';
import { readIndex, readJson } from '../contents.ts';
import { useLoad } from '../loading.ts';
import { Button, Switch } from '../ui/controls.tsx';
import { Failure } from '../ui/states.tsx';
import type { Previewed } from './channel.ts';
import type { Host } from './messages.ts';
import { sampleHost } from './sample.ts';

async function sampleFor(release: Release, name: string): Promise<Omit<Host, 'styled'>> {
  const owner = parseId(`layout/${name}`).package;
  const tables = (await readIndex(release, 'string', owner))[STRING_TABLE] ?? [];
  const table = tables.find(({ when }) => when?.locale === release.defaultLocale) ?? tables[0];
  return sampleHost(name, {
    strings: table ? Object.keys((await readJson<StringTable>(table.hash)).messages) : [],
    images: Object.keys(await readIndex(release, 'image', owner)),
    async layout(included) {
      const target = parseId(`layout/${included}`, owner);
      const [variant] = own(await readIndex(release, 'layout', target.package), target.name) ?? [];
      return variant && readJson<Layout>(variant.hash);
    },
  });
}

function parseData(text: string): object | Error {
  try {
    const data = JSON.parse(text);
    return data && typeof data === 'object' && !Array.isArray(data)
      ? data
      : new Error('The data must be an object: { ... }');
  } catch (error) {
    return new Error(`The data is not JSON yet: ${(error as Error).message}`);
  }
}

/** What has been typed for each layout, and the last of it that was sound. */
type Edits = Map<string, { text: string; data?: object; error?: Error }>;

/** The stand-in for the app around `layout`, and the panel in which its data is edited. */
export function useSampleData(previewed: Previewed | undefined, layout: string | undefined): [Host?, VNode?] {
  const [edits, setEdits] = useState<Edits>(new Map());
  const [styled, setStyled] = useState(true);
  const sample = useLoad(
    async () => (previewed && layout ? { layout, ...(await sampleFor(previewed.release, layout)) } : undefined),
    [previewed?.hash, layout],
    { keep: true },
  );
  if (!layout) return [];
  const made = sample.value?.layout === layout ? sample.value : undefined;
  const edit = edits.get(layout);

  function type(text?: string): void {
    const next = new Map(edits);
    if (text === undefined) next.delete(layout as string);
    else {
      const parsed = parseData(text);
      next.set(layout as string, parsed instanceof Error ? { ...edit, text, error: parsed } : { text, data: parsed });
    }
    setEdits(next);
  }

  const error = edit?.error ?? sample.error;
  return [
    made && { ...made, data: edit?.data ?? made.data, styled },
    <div class="sample" key="sample">
      <label class="field">
        <span>Sample data</span>
        <textarea
          spellcheck={false}
          wrap="off"
          value={edit?.text ?? JSON.stringify(made?.data, null, 2) ?? ''}
          aria-invalid={!!edit?.error}
          onInput={({ currentTarget }) => type(currentTarget.value)}
        />
      </label>
      {error && <Failure error={error} />}
      <div class="row spread">
        <Switch label="Stylesheets" checked={styled} onChange={setStyled} />
        <Button icon="undo" disabled={!edit} onClick={() => type()}>
          Reset data
        </Button>
      </div>
    </div>,
  ];
}
