dataset: { path: ../.work/rare-500.csv, label: label }
split: { strategy: streamed, test: 0.3, sample: { "0": 0.005 } }
model: { type: random-forest, numTrees: 20, maxDepth: 8 }
metric: rocAuc
