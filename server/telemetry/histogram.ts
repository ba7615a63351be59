/** Buckets grow by a tenth each, so a percentile is within 5% and any span of values takes a few hundred at most. */
const GROWTH = 1.1;

export const bucketOf = (value: number): number => (value < 1 ? 0 : 1 + Math.floor(Math.log(value) / Math.log(GROWTH)));

/** Every value in the bucket is below this. */
export const bucketEnd = (bucket: number): number => GROWTH ** bucket;

/** The value under which `percent` of the counts lie. `buckets` are `[bucket, count]`, in rising order. */
export function percentile(buckets: readonly (readonly [number, number])[], percent: number): number {
  let rank = (buckets.reduce((sum, [, count]) => sum + count, 0) * percent) / 100;
  for (const [bucket, count] of buckets) {
    rank -= count;
    if (rank <= 0) return bucket && Math.round(bucketEnd(bucket - 0.5));
  }
  return 0;
}
