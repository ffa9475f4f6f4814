name: digit-pairs
description: Even against odd digits, tested on one digit of each that training never saw.
seed: 1369
dataset:
  name: mnist
  label:
    column: label
    classes: { even: [0, 2, 4, 6, 8], odd: [1, 3, 5, 7, 9] }
filters:
  - { column: label, sampleRows: 1000 }
split: { strategy: leave-one-pair-out, group: label }
transforms:
  - { type: scale, divideBy: 255 }
model:
  - { type: logistic-regression, maxIter: 10 }
  - { type: naive-bayes }
  - { type: random-forest, numTrees: 20, maxDepth: 5 }
