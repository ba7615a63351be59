import type { KindCompiler } from '../kind.ts';

export const compileStyles: KindCompiler = async () => [];
