// AssemblyScript loops that do nothing but one kind of 128-bit work, to find what this machine can reach.

/** 64 multiply-adds of 16-bit integers a round. */
export function integers(rounds: i32): void {
  const x = v128.load(0);
  const y = v128.load(16);
  let a = x;
  let b = y;
  let c = v128.load(32);
  let d = v128.load(48);
  let e = v128.load(64);
  let f = v128.load(80);
  let g = v128.load(96);
  let h = v128.load(112);
  for (let i = 0; i < rounds; i++) {
    a = i32x4.add(x, i32x4.dot_i16x8_s(a, y));
    b = i32x4.add(x, i32x4.dot_i16x8_s(b, y));
    c = i32x4.add(x, i32x4.dot_i16x8_s(c, y));
    d = i32x4.add(x, i32x4.dot_i16x8_s(d, y));
    e = i32x4.add(x, i32x4.dot_i16x8_s(e, y));
    f = i32x4.add(x, i32x4.dot_i16x8_s(f, y));
    g = i32x4.add(x, i32x4.dot_i16x8_s(g, y));
    h = i32x4.add(x, i32x4.dot_i16x8_s(h, y));
  }
  v128.store(128, v128.or(v128.or(v128.or(a, b), v128.or(c, d)), v128.or(v128.or(e, f), v128.or(g, h))));
}

/** 12 multiplications and 12 additions of pairs of doubles a round, none waiting for another. */
export function doubles(rounds: i32): void {
  const x = v128.load(0);
  let a = x;
  let b = v128.load(16);
  let c = v128.load(32);
  let d = v128.load(48);
  let e = v128.load(64);
  let f = v128.load(80);
  let g = v128.load(96);
  let h = v128.load(112);
  let j = v128.load(128);
  let k = v128.load(144);
  let l = v128.load(160);
  let m = v128.load(176);
  for (let i = 0; i < rounds; i++) {
    a = f64x2.mul(f64x2.mul(a, x), x);
    b = f64x2.mul(f64x2.mul(b, x), x);
    c = f64x2.mul(f64x2.mul(c, x), x);
    d = f64x2.mul(f64x2.mul(d, x), x);
    e = f64x2.mul(f64x2.mul(e, x), x);
    f = f64x2.mul(f64x2.mul(f, x), x);
    g = f64x2.add(f64x2.add(g, x), x);
    h = f64x2.add(f64x2.add(h, x), x);
    j = f64x2.add(f64x2.add(j, x), x);
    k = f64x2.add(f64x2.add(k, x), x);
    l = f64x2.add(f64x2.add(l, x), x);
    m = f64x2.add(f64x2.add(m, x), x);
  }
  v128.store(
    256,
    v128.or(
      v128.or(v128.or(v128.or(a, b), v128.or(c, d)), v128.or(v128.or(e, f), v128.or(g, h))),
      v128.or(v128.or(j, k), v128.or(l, m)),
    ),
  );
}

/** 256 additions to memory in the first-level cache a round. */
export function updates(rounds: i32): void {
  const x = v128.load(0);
  for (let i = 0; i < rounds; i++)
    for (let at: usize = 1024; at < 5120; at += 64) {
      v128.store(at, i64x2.add(v128.load(at), x));
      v128.store(at, i64x2.add(v128.load(at, 16), x), 16);
      v128.store(at, i64x2.add(v128.load(at, 32), x), 32);
      v128.store(at, i64x2.add(v128.load(at, 48), x), 48);
    }
}
