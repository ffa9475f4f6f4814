name: mnist-models
description: A tree, logistic regression and a forest on 5 components, on 100, and on the raw pixels.
dataset: { name: mnist }
transforms:
  - { type: pca, k: 100 }
model:
  - { type: decision-tree, maxDepth: 5, maxBins: 256 }
  - { type: logistic-regression }
  - { type: random-forest, numTrees: 100, maxDepth: 20 }
grid:
  pca.k: [5, 100, "off"]
