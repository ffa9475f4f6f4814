// A fit of trees in the form that shap's TreeExplainer takes. Its splits must be of numbers, and grown to its own depth.

/** As in src/algorithms/models/trees/tree.ts. */
const [LINKS, NUMBERS] = [4, 2];

function treeArrays({ links, numbers, outputs, values }, width, scale) {
  const nodes = Array.from({ length: links.length / LINKS }, (_, node) => {
    const [test, left, first, end] = links.subarray(LINKS * node);
    const own = Array(width).fill(0);
    for (let i = first; i < end; i++) own[width > 1 ? outputs[i] : 0] += scale * values[i];
    return { test, left, values: own, threshold: numbers[NUMBERS * node], rows: numbers[NUMBERS * node + 1] };
  });
  for (const node of nodes.toReversed())
    if (node.left > 0) node.rows = nodes[node.left].rows + nodes[node.left + 1].rows;
  const ofSplits = (value) => nodes.map((node) => (node.left > 0 ? value(node) : -1));
  return {
    children_left: ofSplits(({ left }) => left),
    children_right: ofSplits(({ left }) => left + 1),
    children_default: ofSplits(({ left, test }) => left + (test & 1)),
    features: ofSplits(({ test }) => test >> 2),
    thresholds: nodes.map(({ threshold }) => threshold),
    values: nodes.map((node) => node.values),
    node_sample_weight: nodes.map(({ rows }) => rows),
  };
}

/** A forest is the mean of its trees, and boosting, which has a `start`, their sum. */
export function asArrays({ trees, outputs, start, share = 1 }) {
  return trees.map((tree) => treeArrays(tree, outputs, start ? share : 1 / trees.length));
}
