import type { KindCompiler } from '../kind.ts';

export const compileThemes: KindCompiler = async () => [];
