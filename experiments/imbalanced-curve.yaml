name: imbalanced-curve
description: Error and time against training size, for a forest and for boosting.
dataset: { name: mammography }
split: { strategy: random, test: 0.3, stratify: true, repeats: 3 }
transforms:
  - { type: train-size }
model:
  - { type: random-forest, numTrees: 100, maxDepth: 10, maxBins: 128 }
  - { type: gradient-boosted-trees, maxIter: 100, maxBins: 128 }
grid:
  train-size.fraction: [0.05, 0.1, 0.25, 0.5, 1]
metric: prAuc
