import type { Bytes } from '../shared/bytes.ts';
import type { VerifySignature } from '../shared/trust.ts';

/** What the browser says of its link. All but `online` come from `navigator.connection`, where it exists. */
export interface Connection {
  online: boolean;
  effectiveType?: string;
  saveData?: boolean;
  type?: string;
}

/** Everything outside the runtime, so that tests and the offline lab can stand in for any part. */
export interface Platform {
  fetch(url: string, init?: RequestInit): Promise<Response>;
  openSocket(url: string): WebSocket;
  connection(): Connection;
  /** Calls `listener` when `connection` may have changed, until `signal` aborts. */
  onConnection(listener: () => void, signal: AbortSignal): void;
  now(): number;
  random(): number;
  sha256(bytes: Bytes): Promise<string>;
  verify: VerifySignature;
}
