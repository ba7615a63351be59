import type { KindCompiler } from '../kind.ts';

export const compileImages: KindCompiler = async () => [];
