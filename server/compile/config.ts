import { z } from 'zod';

const ids = z.array(z.string());
const path = z.string().optional();

export const routesSchema = z.record(
  z.string(),
  z.strictObject({ opens: z.string().optional(), resources: ids.optional(), next: ids.optional() }),
);

/** `freshcoat.json`. */
export const configSchema = z.strictObject({
  $schema: z.string().optional(),
  app: z.string().default('default'),
  defaultLocale: z.string().default('en'),
  defaultTheme: z.string().optional(),
  paths: z
    .strictObject({
      themes: path,
      strings: path,
      images: path,
      layouts: path,
      animations: path,
      fonts: path,
      styles: path,
      modules: path,
      packages: path,
    })
    .default({}),
  /** Overrides detection: the format of the files whose path matches, where the pattern may end in `*`. */
  formats: z.record(z.string(), z.string()).default({}),
  /** Pairs of text and background variables whose contrast `check` measures. */
  contrast: z.array(z.tuple([z.string(), z.string()])).default([]),
  images: z
    .strictObject({
      widths: z.array(z.int().positive()).default([320, 640, 1280, 1920]),
      quality: z.int().min(1).max(100).default(80),
      avif: z.boolean().default(false),
    })
    .prefault({}),
  critical: ids.default([]),
  routes: routesSchema.default({}),
});

export type Config = z.infer<typeof configSchema>;
