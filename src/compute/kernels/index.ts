// The WebAssembly SIMD kernels, in AssemblyScript. They allocate nothing: every pointer comes from a Heap.
// The compiler type-checks this folder; tsc sees it through the generated dist/kernels.d.ts.
export * from "./bytes";
export * from "./csv";
export { usePowers } from "./decimal";
export * from "./floats";
export * from "./math";
export * from "./moments";
export * from "./neighbour-index";
export * from "./neighbour-search";
export * from "./sparse";
export * from "./tridiagonal";
