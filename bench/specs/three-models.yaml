dataset: { path: ../.work/mixed-6000000.csv, label: label }
model:
  - { type: logistic-regression }
  - { type: random-forest }
  - { type: gradient-boosted-trees }
