#!/usr/bin/env node
import { runCommand } from './program.ts';

// A reader that has seen enough, such as `head`, closes the pipe. That is no failure.
for (const stream of [process.stdout, process.stderr]) {
  stream.on('error', (error: NodeJS.ErrnoException) => {
    if (error.code !== 'EPIPE') throw error;
  });
}

const exitCode = await runCommand(process.argv.slice(2));
if (exitCode) process.exitCode = exitCode;
