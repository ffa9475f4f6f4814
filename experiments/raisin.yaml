name: raisin
description: Two varieties of raisin from three uncorrelated measurements, with outliers kept or replaced.
dataset: { name: raisin }
split: { strategy: random, test: 0.3, repeats: 10 }
transforms:
  - { type: drop-correlated, threshold: 0.85 }
  - { type: outliers }
model:
  - { type: logistic-regression }
  - { type: random-forest, numTrees: 100 }
  - { type: naive-bayes }
grid:
  outliers.strategy: ["off", mean, median, mode]
