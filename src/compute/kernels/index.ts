// The WebAssembly SIMD kernels, in AssemblyScript. They allocate nothing: every pointer comes from a Heap.
// The compiler type-checks this folder; tsc sees it through the generated dist/kernels.d.ts.
export * from "./bins";
export * from "./boosting";
export * from "./bytes";
export * from "./csv";
export { usePowers } from "./decimal";
export * from "./floats";
export * from "./forest";
export { useBins } from "./histograms";
export * from "./libsvm";
export * from "./losses";
export * from "./math";
export * from "./moments";
export * from "./neighbour-index";
export * from "./neighbour-search";
export * from "./sparse";
export { useSplitRules } from "./splits";
export { treeSize, useTree } from "./tree-nodes";
export * from "./tridiagonal";

export * from "./walk";
