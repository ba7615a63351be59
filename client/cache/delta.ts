import type { Bytes } from '../../shared/bytes.ts';

const DIGITS = '0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZ_abcdefghijklmnopqrstuvwxyz~';

/**
 * Applies a fossil delta, or returns nothing if it is malformed or its target is above `maxBytes`. Its checksum is
 * not read, since the caller checks the hash. This copies whole ranges where fossil-delta's decoder pushes single
 * bytes onto an array, and is a quarter of its size.
 */
export function applyDelta(source: Uint8Array, delta: Uint8Array, maxBytes: number): Bytes | undefined {
  let place = 0;
  let mark = '';
  /** Reads a number and the mark that ends it. */
  const readNumber = (): number => {
    for (let value = 0; ; value = value * 64 + DIGITS.indexOf(mark)) {
      mark = String.fromCharCode(delta[place++] ?? 0);
      if (!DIGITS.includes(mark)) return value;
    }
  };
  const size = readNumber();
  if (size > maxBytes) return;
  const target = new Uint8Array(size);
  for (let length = 0; ; ) {
    const count = readNumber();
    if (mark === ';') return target;
    if (length + count > size) return;
    if (mark === ':') {
      target.set(delta.subarray(place, place + count), length);
      place += count;
    } else if (mark === '@') target.set(source.subarray(readNumber()).subarray(0, count), length);
    else return;
    length += count;
  }
}
