/**
 * Every parser, given damaged input, must end in a table or in an error meant for the user. Each gets a fixed, seeded
 * series of inputs; with MLRUN_FUZZ_SECONDS, a new series for that long. MLRUN_FUZZ_SEED repeats one.
 */

import { beforeAll, expect, it } from "vitest";
import { Workspace } from "../helpers/cli.ts";
import { buildChild, fuzz } from "./campaign.ts";
import { TARGETS } from "./samples.ts";

const QUICK_INPUTS = 600;
const seconds = Number(process.env.MLRUN_FUZZ_SECONDS ?? 0);
const seed = Number(process.env.MLRUN_FUZZ_SEED ?? (seconds > 0 ? Date.now() % 1e6 : 1));

beforeAll(buildChild);

it.for(Object.keys(TARGETS))("%s", { timeout: 1000 * (seconds + 300) }, async (target, context) => {
  const space = new Workspace();
  const { write, isBinary } = TARGETS[target];
  await write(space, context);
  // Most inputs take milliseconds, and 250,000 ragged rows a few seconds.
  // The seeded run allows more, since it must not fail on a busy machine.
  const end =
    seconds > 0
      ? { last: Number.MAX_SAFE_INTEGER, deadline: Date.now() + 1000 * seconds, capSeconds: 15 }
      : { last: QUICK_INPUTS, deadline: Number.MAX_SAFE_INTEGER, capSeconds: 60 };
  const { read, refused, faults } = await fuzz(space, { target, isBinary, seed, ...end });
  if (seconds > 0) console.log(`${target}, seed ${seed}: ${read} read, ${refused} refused, ${faults.length} faults`);
  expect(faults.join("\n")).toBe("");
  // Damage that is always refused, or never, would try little.
  expect(Math.min(read, refused)).toBeGreaterThan(0);
});
