import type { Command } from 'commander';

export function addReleasingCommands(_program: Command): void {}
