// The twelve public tables under MLRUN_DATA/tables: the label of each, and its metric.
export const TABLES = {
  bank: ["deposit", "rocAuc"],
  titanic: ["Survived", "rocAuc"],
  juice: ["Purchase", "rocAuc"],
  telescope: ["Class", "rocAuc"],
  sms: ["type", "rocAuc"],
  satellite: ["Class", "accuracy"],
  glass: ["Type", "accuracy"],
  house: ["SalePrice", "rmse"],
  bike: ["cnt", "rmse"],
  diamond: ["Price", "rmse"],
  concrete: ["strength", "rmse"],
  parkinsons: ["PPE", "rmse"],
};
