// Moves the test of each of the kernels' loops from its top to its bottom. V8 lifts work out of a loop only if the loop cannot end
// before that work, so with the test on top it computes every constant again in each turn, even those that the source sets up before.
import binaryen from "assemblyscript/binaryen";

const {
  Atomics: Threads,
  BulkMemory,
  BulkMemoryOpt,
  MutableGlobals,
  NontrappingFPToInt,
  SignExt,
  SIMD128,
} = binaryen.Features;
/** Those that the compiler was allowed. With more, the writer might choose encodings that Node 20 lacks. */
export const FEATURES = Threads | BulkMemory | BulkMemoryOpt | MutableGlobals | NontrappingFPToInt | SignExt | SIMD128;

/** WebAssembly's text format as nested arrays. */
function parse(text) {
  const open = [[]];
  for (const [token] of text.matchAll(/;;.*|\(;.*?;\)|\$?"(?:[^"\\]|\\.)*"|[()]|[^\s()]+/g)) {
    if (token.startsWith(";;") || token.startsWith("(;")) continue;
    if (token === "(") open.push([]);
    else if (token === ")") open.at(-2).push(open.pop());
    else open.at(-1).push(token);
  }
  return open[0][0];
}

function print(node) {
  return Array.isArray(node) ? `(${node.map(print).join(" ")})` : node;
}

function mentions(node, label) {
  return Array.isArray(node) ? node.some((child) => mentions(child, label)) : node === label;
}

/** `(loop L (if TEST (then BODY (br L))))` becomes `(if TEST (then (loop L BODY (br_if L TEST))))`. */
function rotated(node) {
  if (!Array.isArray(node)) return node;
  const own = node.map(rotated);
  const [kind, label, only, ...more] = own;
  if (kind !== "loop" || more.length > 0 || only?.[0] !== "if" || only.length !== 3) return own;
  const [, test, [, ...body]] = only;
  const last = body.pop();
  if (print(last) !== `(br ${label})` || mentions([test, body], label)) return own;
  return ["if", test, ["then", ["loop", label, ...body, ["br_if", label, test]]]];
}

export function withRotatedLoops(binary) {
  const given = binaryen.readBinary(binary);
  const module = binaryen.parseText(print(rotated(parse(given.emitText()))));
  module.setFeatures(FEATURES);
  binaryen.setDebugInfo(true);
  return module.emitBinary();
}
