name: cifar-random
description: Small against medium mammals, on five random 80/20 splits.
seed: 1369
dataset: { name: cifar100, label: coarse }
filters:
  - { column: coarse, in: [small_mammals, medium_mammals] }
split: { strategy: random, test: 0.2, repeats: 5 }
transforms:
  - { type: scale, divideBy: 255 }
model:
  - { type: logistic-regression, maxIter: 10 }
  - { type: naive-bayes }
  - { type: random-forest, numTrees: 20, maxDepth: 5 }
