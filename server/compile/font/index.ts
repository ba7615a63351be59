import type { KindCompiler } from '../kind.ts';

export const compileFonts: KindCompiler = async () => [];
