export type { Diagnostic } from './compile/diagnostics.ts';
export { type CompileOptions, compileSource } from './compile/index.ts';
export type { CompiledRelease, CompileResult } from './compile/kind.ts';
export type { FreshcoatServer, PublishOptions, ServerOptions } from './options.ts';
export type { PublishResult } from './releases/publish.ts';
export { createServer } from './server.ts';
export { signCode } from './signing/sign.ts';
