name: imbalanced-sharded
description: The imbalanced study on rows that are never all in memory.
dataset: { name: mammography, sharded: true }
split: { strategy: random, test: 0.3, stratify: true, repeats: 3 }
transforms:
  - { type: resample, ratio: 5 }
model:
  - { type: random-forest, maxBins: 128 }
  - { type: gradient-boosted-trees, maxIter: 100, maxBins: 128 }
grid:
  resample.ratio: ["off", 5]
  random-forest.numTrees: [20, 100]
  random-forest.maxDepth: [5, 10]
  random-forest.impurity: [gini, entropy]
metric: prAuc
