name: cifar-pairs
description: Small against medium mammals, tested on one kind of each that training never saw.
seed: 1369
dataset: { name: cifar100, label: coarse }
filters:
  - { column: coarse, in: [small_mammals, medium_mammals] }
split: { strategy: leave-one-pair-out, group: fine }
transforms:
  - { type: scale, divideBy: 255 }
model:
  - { type: logistic-regression, maxIter: 10 }
  - { type: naive-bayes }
  - { type: random-forest, numTrees: 20, maxDepth: 5 }
parallelism: { cores: auto }
