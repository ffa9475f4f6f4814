/** A blend's contributions are its members', each carried through what the blend does to its outputs. */

import { addScaled } from "../../compute/math.ts";
import type { Features } from "../../datasets/table.ts";
import { type Contributions, carriedThrough } from "../contributions.ts";
import { holderFor } from "./label-range.ts";
import { type Blend, type Member, memberOutputs } from "./members.ts";

/** `features` are the rows as the blend gets them. */
export function blendContributions(
  { members, weights, range, classCount }: Blend,
  features: Features,
  ofMember: (member: Member, weight: number) => Contributions,
): Contributions {
  const held = holderFor(range, features);
  let blended: Contributions | undefined;
  for (const [i, member] of members.entries()) {
    const inLabelUnit = (values: Float64Array): Float64Array => held(memberOutputs({ values }, 0, member.logRange));
    const ofOutputs = ofMember(member, weights[i]);
    const own = classCount > 0 ? ofOutputs : carriedThrough(ofOutputs, inLabelUnit);
    blended ??= { base: own.base.map(() => 0), total: own.total.map(() => 0), parts: own.parts.map(() => 0) };
    for (const field of ["base", "total", "parts"] as const) addScaled(blended[field], weights[i], own[field]);
  }
  if (!blended) throw new Error("a blend has no members");
  return blended;
}
