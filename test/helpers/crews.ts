import { hireCrewsBy } from "../../src/compute/crew.ts";

/** A crew whose size changes at every count, and whose parts are done last first. Returns the sizes of its steps. */
export function hireFickleCrews() {
  const sizes = new Set();
  let counts = 0;
  hireCrewsBy(({ own, seats }) => ({
    muster: () => 1 + (counts++ % (seats + 1)),
    run(step, parts) {
      sizes.add(parts);
      for (let part = parts - 1; part >= 0; part--) own(step, part, parts);
    },
    dismiss() {},
  }));
  return sizes;
}
