import { z } from 'zod';
import { COMPARATOR } from '../../shared/offers.ts';
import { KINDS } from '../../shared/release.ts';

const ids = z.array(z.string());
const path = z.string().min(1).optional();

export const routesSchema = z.record(
  z.string(),
  z.strictObject({ opens: z.string().optional(), resources: ids.optional(), next: ids.optional() }),
);

export const pathsSchema = z.strictObject({
  themes: path,
  strings: path,
  images: path,
  layouts: path,
  animations: path,
  fonts: path,
  styles: path,
  modules: path,
  files: path,
  resources: path,
});

export const localeSchema = z.string().transform((tag, context) => {
  try {
    return new Intl.Locale(tag.replaceAll('_', '-')).baseName;
  } catch {
    context.addIssue(`"${tag}" is not a locale. Write it as "en" or "pt-BR"`);
    return z.NEVER;
  }
});

const isRange = (range: string): boolean =>
  range.split('||').every((alternative) => alternative.trim() && !alternative.replace(COMPARATOR, '').trim());

/** `NAME`, `NAME@MINIMUM` or `npm:NAME`. */
export const DEPENDENCY = /^(?:npm:((?:@[\w.-]+\/)?\w[\w.-]*)|(\w[\w.-]*)(?:@(?:>=|\^)?(\d+(?:\.\d+){0,2}))?)$/;

export const dependenciesSchema = z.array(
  z.string().regex(DEPENDENCY, 'write a dependency as "ui", with a minimum version as "ui@1.2", or as "npm:@acme/ui"'),
);

/** `freshcoat.json`. */
export const configSchema = z.strictObject({
  $schema: z.string().optional(),
  type: z.literal('entry').optional(),
  app: z
    .string()
    .regex(
      /^[A-Za-z\d][\w.-]{0,63}$/,
      'use up to 64 letters, digits, ".", "_" and "-", starting with a letter or digit',
    )
    .default('default'),
  defaultLocale: localeSchema.default('en'),
  /** A namespace of strings whose keys need no prefix. */
  defaultNamespace: z.string().optional(),
  defaultTheme: z.string().optional(),
  paths: pathsSchema.extend({ packages: path }).default({}),
  /** Overrides detection: the format of the files whose path matches, where the pattern may end in `*`. */
  formats: z.record(z.string(), z.string()).default({}),
  /** Pairs of text and background variables whose contrast `check` measures. */
  contrast: z.array(z.tuple([z.string(), z.string()])).default([]),
  images: z
    .strictObject({
      widths: z.array(z.int().positive()).max(16).default([320, 640, 1280, 1920]),
      quality: z.int().min(1).max(100).default(80),
      avif: z.boolean().default(false),
    })
    .prefault({}),
  critical: ids.default([]),
  routes: routesSchema.default({}),
  dependencies: dependenciesSchema.default([]),
  requires: z
    .strictObject({
      appVersion: z.string().refine(isRange, 'write a range such as ">=2.1 <4" or "^1.2 || ^2"').optional(),
      features: z.array(z.string().min(1)).optional(),
      minDeviceMemoryGb: z.number().positive().optional(),
    })
    .optional(),
  policy: z
    .array(
      z.strictObject({
        kinds: z.array(z.enum(KINDS)).optional(),
        minBytes: z.int().nonnegative().optional(),
        network: z.array(z.enum(['fast', 'slow', 'metered'])).optional(),
        apply: z.enum(['now', 'next-start', 'manual', 'ask']),
      }),
    )
    .optional(),
});

export type Config = z.infer<typeof configSchema>;
