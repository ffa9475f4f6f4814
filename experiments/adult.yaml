name: adult
description: Income above $50,000 from census records, on the data's own split.
dataset: { name: adult }
split: { strategy: predefined }
transforms:
  - { type: drop, columns: [education_num] }
  - { type: impute, strategy: mode }
  - { type: one-hot }
  - { type: standardize }
model:
  - { id: logistic-l2, type: logistic-regression, regParam: 0.001 }
  - { id: logistic-l1, type: logistic-regression, regParam: 0.001, elasticNetParam: 1 }
  - { type: linear-svm, regParam: 0.001 }
  # Capital gains are skewed, so the trees need more than the default 32 bins.
  - { type: random-forest, numTrees: 100, maxDepth: 20, maxBins: 255 }
  - { type: gradient-boosted-trees, maxIter: 100, maxDepth: 5, stepSize: 0.1, maxBins: 255 }
metric: rocAuc
expect:
  rocAuc: { min: 0.895 }
