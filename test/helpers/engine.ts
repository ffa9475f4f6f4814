/** Runs the engine's jobs on the test's own thread, so that a test can look at what they fit. */

import { deciderOf } from "../../src/algorithms/models/classifier.ts";
import { stepOfType } from "../../src/algorithms/registry.ts";
import { serial } from "../../src/compute/parallel.ts";
import { streamKey } from "../../src/compute/random.ts";
import { blendAuto } from "../../src/engine/scheduling/auto.ts";
import { MAIN_METRIC } from "../../src/evaluation/metrics/registry.ts";
import { fit, usable } from "./data.ts";

/** Its `log` gets every job's name, arguments and result. */
export function settingFor({ classes, positive }) {
  const log = [];
  const run = async (job, args) => {
    const result = await job.run(args, serial);
    log.push({ name: job.name, args, result });
    return result;
  };
  const labelling = { classes, positive, numeric: true, labelled: true };
  return { pool: { threads: 1, run }, seed: 1, trial: "", labelling, lanes: 1, log };
}

/** As `fit`, for auto too. */
export async function fitAny(type, given, examples) {
  if (type !== "auto") return fit(type, given, examples);
  const step = stepOfType(type);
  const params = step.params.parse({ metric: MAIN_METRIC[examples.task], ...given });
  const setting = settingFor(examples);
  const { blend } = await blendAuto(setting, { train: examples }, params, streamKey(1, type));
  return { ...usable(step, deciderOf(blend, examples), params, examples), blend, log: setting.log };
}
