import type { KindCompiler } from '../kind.ts';

export const compileModules: KindCompiler = async () => [];
