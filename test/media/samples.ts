// Small media files, made here so that every byte of them is known.
import { brotliCompressSync, crc32, deflateSync } from 'node:zlib';
import { strToU8, zipSync } from 'fflate';
import sharp from 'sharp';

export const solid = (background, width = 8, height = 8) =>
  sharp({ create: { width, height, channels: 4, background } });

export const png = (background, width, height) => solid(background, width, height).png().toBuffer();

/** A picture with enough detail that its weight follows its size. */
export function photo(width, height) {
  const pixels = Buffer.alloc(width * height * 3);
  for (let at = 0, seed = 1; at < pixels.length; at++) {
    seed = (seed * 48271) % 2147483647;
    pixels[at] = 100 + 80 * Math.sin(((at / 3) % width) / 9 + (at % 3) + at / width / 40) + (seed % 30);
  }
  return sharp(pixels, { raw: { width, height, channels: 3 } });
}

export const svg = (content, attributes = 'width="10" height="10"') =>
  `<svg xmlns="http://www.w3.org/2000/svg" ${attributes}>${content}</svg>`;

const pack =
  (size, write) =>
  (...values) => {
    const bytes = Buffer.alloc(values.length * size);
    for (const [place, value] of values.entries()) write(bytes, value, place * size);
    return bytes;
  };
const u16 = pack(2, (bytes, value, at) => bytes.writeUInt16BE(value & 0xffff, at));
const u32 = pack(4, (bytes, value, at) => bytes.writeUInt32BE(value >>> 0, at));
const join = (...parts) => Buffer.concat(parts.map((part) => Buffer.from(part)));
const zeros = (length) => Buffer.alloc(length);
const padded = (bytes) => join(bytes, zeros(-bytes.length & 3));

export const pngChunk = (name, data) => join(u32(data.length), name, data, u32(crc32(join(name, data))));

/** A PNG that only claims its size. */
export const pngHeader = (width, height) =>
  join(
    Buffer.from('\x89PNG\r\n\x1a\n', 'latin1'),
    pngChunk('IHDR', join(u32(width, height), [8, 0, 0, 0, 0])),
    pngChunk('IDAT', deflateSync(zeros(10))),
    pngChunk('IEND', zeros(0)),
  );

/** The tables of a font whose one letter, A, is a block that is `advance` thousandths of an em wide. */
function fontTables({ family = 'Block', weight = 400, italic = false, advance = 500, weights }) {
  const name = Buffer.from(family, 'utf16le').swap16();
  const glyph = padded(join(u16(1, 0, 0, advance, 700, 3, 0), [1, 1, 1, 1], u16(0, 0, advance, 0, 0, 700, 0, -700)));
  const fixed = (value) => value * 0x10000;
  return Object.entries({
    'OS/2': join(
      u16(2, advance, weight, 5),
      zeros(54),
      u16(italic ? 1 : 0x40, 65, 65, 800, -200, 0, 800, 200),
      zeros(18),
    ),
    cmap: u16(0, 1, 3, 1, 0, 12, 4, 32, 0, 4, 4, 1, 0, 65, -1, 0, 65, -1, 1 - 65, 1, 0, 0),
    ...(weights && {
      fvar: join(u16(1, 0, 16, 2, 1, 20, 0, 8), 'wght', u32(...[weights[0], weight, weights[1]].map(fixed)), u16(0, 1)),
    }),
    glyf: glyph,
    head: join(
      u32(fixed(1), 0, 0, 0x5f0f3cf5),
      u16(3, 1000),
      zeros(16),
      u16(0, 0, advance, 700, italic ? 2 : 0, 8, 2, 0, 0),
    ),
    hhea: join(u16(1, 0, 800, -200, 0, advance, 0, 0, advance, 1), zeros(14), u16(2)),
    hmtx: u16(advance, 0, advance, 0),
    loca: u16(0, 0, glyph.length / 2),
    maxp: join(u16(1, 0, 2, 4, 1, 0, 0, 1), zeros(16)),
    name: join(u16(0, 1, 18, 3, 1, 0x409, 1, name.length, 0), name),
    post: join(u16(3), zeros(30)),
  });
}

function checksum(table) {
  const whole = padded(table);
  let sum = 0;
  for (let at = 0; at < whole.length; at += 4) sum += whole.readUInt32BE(at);
  return sum % 2 ** 32;
}

/** Lays tables out after a header of `start` bytes and a directory of `size` bytes for each. */
function layOut(tables, start, size, store, record) {
  let offset = start + tables.length * size;
  const stored = tables.map(([, table]) => store(table));
  const directory = tables.map(([tag, table], place) => {
    const entry = join(tag, record(table, offset, stored[place].length));
    offset += padded(stored[place]).length;
    return entry;
  });
  return join(...directory, ...stored.map(padded));
}

export function font(format, options = {}) {
  const tables = fontTables(options);
  const asIs = (table) => table;
  const ttf = join(
    u16(1, 0, tables.length, 128, 3, tables.length * 16 - 128),
    layOut(tables, 12, 16, asIs, (table, offset) => u32(checksum(table), offset, table.length)),
  );
  if (format === 'ttf') return ttf;
  const header = (signature, length) => join(signature, u32(0x10000, length), u16(tables.length, 0), u32(ttf.length));
  if (format === 'woff') {
    const store = (table) => (deflateSync(table).length < table.length ? deflateSync(table) : table);
    const body = layOut(tables, 44, 20, store, (table, offset, size) =>
      u32(offset, size, table.length, checksum(table)),
    );
    return join(header('wOFF', 44 + body.length), zeros(24), body);
  }
  const directory = tables.map(([tag, table]) => join([/glyf|loca/.test(tag) ? 0xff : 0x3f], tag, [table.length]));
  const packed = brotliCompressSync(join(...tables.map(([, table]) => table)));
  const body = padded(join(...directory, packed));
  return join(header('wOF2', 48 + body.length), u32(packed.length), zeros(24), body);
}

const still = (k) => ({ a: 0, k });

export const layer = (fields) => ({ ind: 1, ip: 0, op: 1000, st: 0, sr: 1, ks: { o: still(100) }, ...fields });

/** A square of one colour that crosses 100 pixels in `op` frames, at 10 frames a second. */
export function lottie({ color = [1, 0, 0], op = 100, fill = still(color), ...fields } = {}) {
  const linear = { o: { x: 0, y: 0 }, i: { x: 1, y: 1 } };
  const p = {
    a: 1,
    k: [
      { t: 0, s: [0, 50, 0], ...linear },
      { t: op, s: [100, 50, 0] },
    ],
  };
  const shapes = [
    { ty: 'rc', p: still([0, 0]), s: still([20, 20]), r: still(0) },
    { ty: 'fl', c: fill, o: still(100) },
  ];
  const square = layer({ ty: 4, nm: 'Square', ks: { o: still(100), p }, shapes });
  return { v: '5.7.0', fr: 10, ip: 0, op, w: 100, h: 100, assets: [], layers: [square], ...fields };
}

export const lottieWithImage = (asset) =>
  lottie({ assets: [{ id: 'picture', w: 100, h: 100, ...asset }], layers: [layer({ ty: 2, refId: 'picture' })] });

export const lottieWithText = (fontFields) =>
  lottie({
    fonts: { list: [{ fName: 'Face', fFamily: 'Face', fStyle: 'Regular', ascent: 70, ...fontFields }] },
    layers: [
      layer({
        ty: 5,
        ks: { o: still(100), p: still([0, 50, 0]) },
        t: {
          d: { k: [{ t: 0, s: { t: 'AA', f: 'Face', s: 40, lh: 40, j: 0, tr: 0, fc: [0, 0, 0] } }] },
          p: {},
          m: { g: 1, a: still([0, 0]) },
          a: [],
        },
      }),
    ],
  });

export const zip = (files) =>
  zipSync(
    Object.fromEntries(
      Object.entries(files).map(([name, content]) => [
        name,
        content instanceof Uint8Array ? content : strToU8(JSON.stringify(content)),
      ]),
    ),
  );
