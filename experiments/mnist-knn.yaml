name: mnist-knn
description: Exact PCA and nearest neighbours on all of MNIST, timed at three core counts.
dataset: { name: mnist }
split: { strategy: predefined }
transforms:
  - { type: pca, k: 60 }
model: { type: knn, k: 6 }
grid:
  pca.k: [60, 100]
  knn.k: [6, 10]
parallelism: { cores: [4, 20, 32] }
expect:
  accuracy: { min: 0.97 }
