import type { KindCompiler } from '../kind.ts';

export const compileLayouts: KindCompiler = async () => [];
