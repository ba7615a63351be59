import type { KindCompiler } from '../kind.ts';

export const compileStrings: KindCompiler = async () => [];
