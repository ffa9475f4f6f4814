name: tv-commercials
description: The elbow of k-means on shots of TV news, beside a mixture that fits in memory.
dataset: { name: tv-commercials }
transforms:
  - { type: standardize }
model:
  - { type: kmeans, maxIter: 10, restarts: 10 }
  - { type: gaussian-mixture, k: 5, covarianceType: diagonal, maxIter: 20 }
grid:
  kmeans.k: [5, 6, 8, 10, 15]
