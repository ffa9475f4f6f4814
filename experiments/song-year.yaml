name: song-year
description: A song's year from its timbre, by least squares, ridge and lasso, on all columns or on 8 components.
task: regression
dataset:
  name: year-prediction
  label: { column: 0, shift: -1922 }
split: { strategy: random, test: 0.3 }
transforms:
  - { type: standardize }
  - { type: pca, k: 8 }
model:
  - { id: linear, type: linear-regression }
  - { id: ridge, type: linear-regression, regParam: 0.1 }
  - { id: lasso, type: linear-regression, regParam: 0.1, elasticNetParam: 1 }
  - { id: sgd, type: linear-regression, solver: sgd, stepSize: 0.3, miniBatchFraction: 0.1 }
grid:
  pca.k: ["off", 8]
