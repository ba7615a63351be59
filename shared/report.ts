import type { ErrorCode } from './errors.ts';

/** One thing that happened to one release in one page. */
export interface ReportEvent {
  /**
   * `start`: the page began an update. It ends in `success`, in `failure` (the release never became active), or in
   * `rollback` (it became active and was undone). `skip`: the page does not qualify for the release.
   */
  type: 'start' | 'success' | 'failure' | 'rollback' | 'skip';
  release: string;
  reason?: ErrorCode | 'app-version' | 'feature' | 'device-memory';
  /** From the head's arrival to the outcome, and the part of that spent downloading. */
  durationMs?: number;
  downloadMs?: number;
  bytes?: number;
  cacheHits?: number;
}

/** The body of a POST to the reports route, sent as `text/plain` so that it needs no preflight. */
export interface ReportBatch {
  format: 1;
  /** Random, made in the browser and tied to nothing else: it lets the server count each client once. */
  client: string;
  events: ReportEvent[];
}

export const MAX_REPORT_EVENTS = 50;
