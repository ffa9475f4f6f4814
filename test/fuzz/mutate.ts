/** Seeded damage to a file's bytes. */

const LONGEST_INPUT = 2 ** 18;

/** What parsers give a meaning to, and the numbers at which they overflow. */
const TOKENS = [
  ..."\n\r\t\0 ,;:|\"'\\{}[]()%?#@+-.eE/$€°<>~=",
  ...["\r\n", '""', "\ufeff", "\u00a0", "\u2212", "\u202e", "東京", "😀", "__proto__", "constructor", "toString"],
  ...["0", "-0", "-1", "00", "1e308", "1e999", "-1e999", "1e-400", "NaN", "inf", "0x10", "1,000", "1.000,5", "1/0"],
  ...["255", "65536", "2097152", "2147483647", "2147483648", "4294967296", "9007199254740993", "9".repeat(400)],
  ...["kg", " mph", "K", "bn", "%", "h", "min", "PT", "P1Y", " days", "am", " PM", "24:00", "23:59:60", "T", "Z"],
  ...["+14:00", "-99:99", "0000", "9999", "02-30", "Feb", "W53", "Q4", "NA", "Unknown", "Total", "True", "qid:"],
  ...["@data", "@attribute a ", "date ", "string", "relational", "'<U9999'", "'|S1'", "'>f2'", "True", "(0,)"],
].map((token) => Buffer.from(token));

const EDGES = [0, 1, 127, 128, 255, 256, 32767, 65535, 2 ** 21, 2 ** 24, 2 ** 30, 2 ** 31 - 1, 2 ** 31, 2 ** 32 - 1];

export function pick(random, items) {
  return items[below(random, items.length)];
}

export function below(random, limit) {
  return Math.floor(random.uniform() * limit);
}

function varint(value) {
  return value < 128 ? [value] : [128 + (value % 128), ...varint(Math.floor(value / 128))];
}

function edgeBytes(random) {
  const [value, bytes] = [pick(random, EDGES), Buffer.alloc(4)];
  bytes.writeUInt32LE(value);
  return pick(random, [bytes, bytes.toReversed(), Buffer.from(varint(value))]);
}

function spliced(bytes, at, removed, added = Buffer.alloc(0)) {
  return Buffer.concat([bytes.subarray(0, at), added, bytes.subarray(at + removed)]);
}

function overwritten(bytes, at, added) {
  return spliced(bytes, at, added.length, added);
}

function repeated(piece, times) {
  return Buffer.alloc(Math.min(LONGEST_INPUT, piece.length * times), piece.length > 0 ? piece : 0);
}

/** The longest runs are slow to read even where nothing is wrong, so they are rare. */
function runLength(random) {
  return below(random, 30) === 0 ? LONGEST_INPUT : 4 ** below(random, 6);
}

/** These keep the length, so that what follows in a binary file is still found. */
const IN_PLACE = [
  (bytes, at, random) => overwritten(bytes, at, Buffer.of(bytes[at] ^ (1 << below(random, 8)))),
  (bytes, at, random) => overwritten(bytes, at, Buffer.of(below(random, 256))),
  (bytes, at, random) => overwritten(bytes, at, edgeBytes(random)),
  (bytes, at, random) => overwritten(bytes, at, pick(random, TOKENS).subarray(0, 12)),
  (bytes, at, random) => overwritten(bytes, at, bytes.subarray(below(random, bytes.length)).subarray(0, 16)),
];

const RESIZING = [
  (bytes, at) => bytes.subarray(0, at),
  (bytes, at, random) => spliced(bytes, at, 1 + below(random, 12)),
  (bytes, at, random) => spliced(bytes, at, below(random, 4), pick(random, TOKENS)),
  (bytes, at, random) => spliced(bytes, at, 0, repeated(bytes.subarray(at, at + 1 + below(random, 40)), 2)),
  // Long runs show up a pattern that backtracks, or a list that is spread into a call.
  (bytes, at, random) =>
    spliced(bytes, at, 0, repeated(bytes.subarray(at, at + 1 + below(random, 4)), runLength(random))),
  // A change to every cell of a column gets past the tests of its kind.
  (bytes, at, random) => {
    const [old, token] = [bytes.subarray(at, at + 1 + below(random, 3)), pick(random, TOKENS)];
    return Buffer.from(bytes.toString("latin1").split(old.toString("latin1")).join(token.toString("latin1")), "latin1");
  },
];

/** Headers and footers are small, and decide the most, so they get half of the edits. */
function placeIn({ length }, random) {
  const near = below(random, Math.min(length, 256));
  return pick(random, [near, Math.max(0, length - 1 - 3 * near), below(random, length), below(random, length)]);
}

export function mutated(sample, random, isBinary) {
  const edits = isBinary && below(random, 4) > 0 ? IN_PLACE : [...IN_PLACE, ...RESIZING, ...RESIZING];
  let bytes = sample;
  for (let left = 1 + below(random, 4); left > 0; left--)
    bytes = pick(random, edits)(bytes, placeIn(bytes, random), random).subarray(0, LONGEST_INPUT);
  return bytes;
}
