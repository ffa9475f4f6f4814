name: imbalanced-stream
description: The imbalanced study for a table larger than memory. All positives and a share of the negatives are loaded; the test rows are streamed.
dataset: { name: mammography }
split:
  strategy: streamed
  test: 0.3
  sample: { "-1": 0.2 }
model:
  - { type: random-forest, numTrees: 100, maxDepth: 10, maxBins: 128 }
  - { type: gradient-boosted-trees, maxIter: 100, maxBins: 128 }
metric: prAuc
output: { saveModel: true }
