task: regression
dataset: { path: ../.work/songs.csv, header: false, label: { column: 0, shift: -1922 } }
split: { strategy: random, test: 0.3 }
transforms: [{ type: standardize }]
model:
  - { id: linear, type: linear-regression }
  - { id: ridge, type: linear-regression, regParam: 0.1 }
  - { id: lasso, type: linear-regression, regParam: 0.1, elasticNetParam: 1 }
