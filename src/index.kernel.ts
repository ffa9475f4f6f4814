// The WebAssembly SIMD kernels, in AssemblyScript. They allocate nothing: every pointer comes from a Heap.
// The compiler type-checks the *.kernel.ts files; tsc sees it through the generated dist/kernels.d.ts.

export * from "./algorithms/models/boosting/classes.kernel";
export { boostGradients, chanceGain, continueSums, useBoosting } from "./algorithms/models/boosting/gradients.kernel";
export { drawFeatures, keepBestSplit, useSearch } from "./algorithms/models/boosting/search.kernel";
export {
  closeLeaf,
  moveStripe,
  openRoot,
  partStripe,
  rowsInAll,
  rowsInRound,
  splitLeaf,
  startStripe,
  useRound,
  useStripes,
} from "./algorithms/models/boosting/stripes.kernel";
export * from "./algorithms/models/boosting/tables.kernel";
export * from "./algorithms/models/clustering/nearest.kernel";
export * from "./algorithms/models/clustering/shortlist.kernel";
export * from "./algorithms/models/knn/search.kernel";
export * from "./algorithms/models/knn/tree.kernel";
export * from "./algorithms/models/linear/householder.kernel";
export * from "./algorithms/models/linear/losses.kernel";
export * from "./algorithms/models/neural-network/adam.kernel";
export {
  listColumns,
  listNonzero,
  multiplyLists,
  transposePanel,
} from "./algorithms/models/neural-network/panels.kernel";
export * from "./algorithms/models/neural-network/units.kernel";
export * from "./algorithms/models/trees/bins.kernel";
export * from "./algorithms/models/trees/forest.kernel";
export { useBins } from "./algorithms/models/trees/histograms.kernel";
export * from "./algorithms/models/trees/shap.kernel";
export {
  asIntegers,
  fillDestinations,
  moveBytes,
  moveScores,
  takeBoostedRows,
  takeDrawnRows,
  takenDraws,
  takenWeight,
  useDestinations,
  useRoutes,
  useSlots,
  widenSlots,
} from "./algorithms/models/trees/sharded/fill.kernel";
export * from "./algorithms/models/trees/sharded/search.kernel";
export { useSparseBins } from "./algorithms/models/trees/sparse-bins.kernel";
export { useSplitRules } from "./algorithms/models/trees/splits.kernel";
export * from "./algorithms/models/trees/sweep.kernel";
export { treeMasks, treeNodes, treeValues, useTree } from "./algorithms/models/trees/tree-nodes.kernel";
export * from "./algorithms/models/trees/walk.kernel";
export * from "./compute/kernels/bytes.kernel";
export * from "./compute/kernels/floats.kernel";
export * from "./compute/kernels/indicators.kernel";
export * from "./compute/kernels/math.kernel";
export * from "./compute/kernels/moments.kernel";
export * from "./compute/kernels/sort.kernel";
export * from "./compute/kernels/sparse.kernel";
export * from "./compute/kernels/tridiagonal.kernel";
export * from "./datasets/formats/csv/split.kernel";
export { usePowers } from "./datasets/formats/decimals/decimals.kernel";
export * from "./datasets/formats/libsvm/split.kernel";
export * from "./datasets/formats/parquet/interleave.kernel";
export * from "./datasets/profile/scan.kernel";
export * from "./datasets/reading/gather.kernel";
