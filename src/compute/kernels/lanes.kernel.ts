// Small vector helpers, and array access by element number.

export function sumF64(v: v128): f64 {
  return f64x2.extract_lane(v, 0) + f64x2.extract_lane(v, 1);
}

/** The two low, or two high, 32-bit integers as doubles. */
export function lowToF64(v: v128): v128 {
  return f64x2.convert_low_i32x4_s(v);
}

export function highToF64(v: v128): v128 {
  return f64x2.convert_low_i32x4_s(i64x2.shuffle(v, v, 1, 1));
}

/** The sum of four 32-bit integers, which cannot overflow. */
export function sumI32(v: v128): f64 {
  return sumF64(f64x2.add(lowToF64(v), highToF64(v)));
}

/** Adds four 32-bit integers to the four doubles at `at`. */
export function addToF64(at: usize, v: v128): void {
  v128.store(at, f64x2.add(v128.load(at), lowToF64(v)));
  v128.store(at, f64x2.add(v128.load(at, 16), highToF64(v)), 16);
}

/** The bytes of each 32-bit lane, as a swizzle names them. */
const L0: u32 = 0x03020100;
const L1: u32 = 0x07060504;
const L2: u32 = 0x0b0a0908;
const L3: u32 = 0x0f0e0d0c;
// biome-ignore format: a line for each of the sixteen sets of lanes
const PACKINGS = memory.data<u32>([
  0, 0, 0, 0,
  L0, 0, 0, 0,
  L1, 0, 0, 0,
  L0, L1, 0, 0,
  L2, 0, 0, 0,
  L0, L2, 0, 0,
  L1, L2, 0, 0,
  L0, L1, L2, 0,
  L3, 0, 0, 0,
  L0, L3, 0, 0,
  L1, L3, 0, 0,
  L0, L1, L3, 0,
  L2, L3, 0, 0,
  L0, L2, L3, 0,
  L1, L2, L3, 0,
  L0, L1, L2, L3,
], 16);

/** Moves the 32-bit lanes that have a bit in `chosen` to the front. The lanes after them are arbitrary. */
export function packLanes(lanes: v128, chosen: u32): v128 {
  return i8x16.swizzle(lanes, v128.load(PACKINGS + 16 * chosen));
}

export function get<T>(array: usize, index: usize): T {
  return load<T>(array + index * sizeof<T>());
}

export function put<T>(array: usize, index: usize, value: T): void {
  store<T>(array + index * sizeof<T>(), value);
}
