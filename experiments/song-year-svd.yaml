name: song-year-svd
description: The song-year regressions on a truncated SVD of the unscaled columns.
task: regression
dataset:
  name: year-prediction
  label: { column: 0, shift: -1922 }
split: { strategy: random, test: 0.3 }
transforms:
  - { type: svd, k: 8 }
model:
  - { id: linear, type: linear-regression }
  - { id: ridge, type: linear-regression, regParam: 0.1 }
  - { id: lasso, type: linear-regression, regParam: 0.1, elasticNetParam: 1 }
grid:
  svd.k: [4, 8, 12]
