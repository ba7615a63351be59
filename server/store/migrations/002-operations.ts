import type { Kysely } from 'kysely';

export type OperationsTables = Record<never, never>;

export async function createOperationsTables<T>(_tx: Kysely<T>): Promise<void> {}
