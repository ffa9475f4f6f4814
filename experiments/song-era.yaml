name: song-era
description: Whether a song is from 1965 or later.
dataset:
  name: year-prediction
  label: { column: 0, threshold: 1965 }
split: { strategy: random, test: 0.3, repeats: 5 }
transforms:
  - { type: standardize }
model:
  - { id: logistic, type: logistic-regression }
  - { id: logistic-sgd, type: logistic-regression, solver: sgd, stepSize: 4 }
  - { type: linear-svm, regParam: 0.001 }
