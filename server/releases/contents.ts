import type { Kind } from '../../shared/release.ts';
import { layoutProblem } from '../compile/layout/index.ts';
import { stringTableProblem } from '../compile/string/index.ts';
import { validateTheme } from '../compile/theme/validate.ts';
import type { Blobs } from '../store/blobs.ts';
import { invalidRelease, missingBlobs, type NamedBlob } from './survey.ts';
import { pacer } from './walk.ts';

interface Rule {
  /** The media types of the kind. Without this, a translator could have the server serve a script. */
  types: RegExp;
  /** Says what is wrong with a blob's text, if anything. */
  check?(text: string): string | undefined;
}

const JSON_ONLY = /^application\/json\b/;

const asJson =
  (check: (value: unknown) => string | undefined) =>
  (text: string): string | undefined => {
    try {
      return check(JSON.parse(text));
    } catch (error) {
      // Besides a syntax error, nesting can be deep enough to overflow a validator's stack.
      return `it can't be read as JSON (${(error as Error).message})`;
    }
  };

function themeProblem(theme: unknown): string | undefined {
  const [problem] = validateTheme(theme);
  return problem && (problem.variable ? `${problem.variable}: ${problem.message}` : problem.message);
}

const RULES: Record<Kind, Rule> = {
  theme: { types: JSON_ONLY, check: asJson(themeProblem) },
  string: { types: JSON_ONLY, check: asJson(stringTableProblem) },
  layout: { types: JSON_ONLY, check: asJson(layoutProblem) },
  image: { types: /^image\// },
  animation: { types: /^(application\/json\b|image\/)/ },
  font: { types: /^font\// },
  style: { types: /^text\/css\b/ },
  module: { types: /./ },
  file: { types: /./ },
};

/** Holds uploaded resources to the rules that the compiler keeps, since whoever has a token can bypass the compiler. */
export async function checkContents(blobs: Blobs, named: NamedBlob[]): Promise<void> {
  const pace = pacer();
  for (const blob of named) {
    const { kind, type, lineage } = blob;
    if (!kind) continue;
    const { types, check } = RULES[kind];
    if (!types.test(type)) throw invalidRelease(`${lineage} has the media type ${type}, which no ${kind} has.`);
    if (!check) continue;
    const bytes = await blobs.read(blob.hash);
    if (!bytes) throw missingBlobs([blob]);
    const problem = check(bytes.toString());
    if (problem) throw invalidRelease(`${lineage} is invalid: ${problem}`);
    await pace();
  }
}
