import type { KindCompiler } from '../kind.ts';

export const compileAnimations: KindCompiler = async () => [];
