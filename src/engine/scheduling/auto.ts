/** Races auto's portfolio inside a trial's training rows, and blends the best. */

import { budgetFor, type Effort } from "../../algorithms/ensembles/auto/budget.ts";
import { fallbackFor, portfolioFor, readsCharacters } from "../../algorithms/ensembles/auto/portfolio.ts";
import { type Truth, truthAt } from "../../algorithms/ensembles/blend.ts";
import type { Blend } from "../../algorithms/ensembles/members.ts";
import { blend } from "../../algorithms/ensembles/outputs.ts";
import { canScreen } from "../../algorithms/ensembles/selection.ts";
import { childKey, type StreamKey } from "../../compute/random.ts";
import { FOLD_RULES, innerFolds } from "../../evaluation/splits/inner.ts";
import type { Trial } from "../../evaluation/splits/trial.ts";
import { once, sum } from "../../support/collections.ts";
import type { Edition } from "../../support/editions.ts";
import type { Params } from "../../support/schema.ts";
import { count } from "../../support/words.ts";
import { totalWork } from "../pool/meter.ts";
import { type MemberFit, screenJob, selectJob, surveyJob } from "../stages/members.ts";
import type { Sides } from "../stages/split.ts";
import { CandidateFits, type Contestant, type Standing } from "./candidate-fits.ts";
import type { Blended } from "./outcome.ts";
import type { Setting } from "./prefix-tree.ts";
import { heldOutRows, type Round, race } from "./race.ts";

/** A random stream below auto's own. Each candidate has the one that is numbered by its place. */
const FOLDS_STREAM = -1;

type Choice = Pick<Blend, "members" | "weights" | "decision" | "findings"> & Pick<Blended, "outOfFold">;

/** The first round runs on as few folds as can tell a loser. Every round drops those whose outputs are not numbers. */
function roundsOf(fits: CandidateFits, folds: Trial[], metric: string): Round<Contestant, MemberFit>[] {
  const truthOf = (length: number): Truth => truthAt(fits.examples, heldOutRows(folds.slice(0, length)));
  let screened = 1;
  while (screened < folds.length && !canScreen(truthOf(screened))) screened++;
  const losers = async (running: Standing[], screens: boolean): Promise<Standing[]> => {
    const outputs = await Promise.all(running.map((standing) => fits.outputsOf(standing, folds)));
    const usable = running
      .map((standing, i) => ({ standing, outputs: outputs[i] }))
      .filter((each) => Number.isFinite(sum(each.outputs)));
    const members = usable.map((each) => each.outputs);
    const mustEarn = usable.map(({ standing }) => standing.candidate.mustEarn === true);
    const promising = screens
      ? await fits.run(screenJob, { members, truth: truthOf(screened), metric, mustEarn })
      : undefined;
    const kept = usable.filter((_, i) => promising?.[i] ?? true).map(({ standing }) => standing);
    return running.filter((standing) => !kept.includes(standing));
  };
  const [first, rest] = [folds.slice(0, screened), folds.slice(screened)];
  return [
    { name: "screening fit", folds: first, losers: (running) => losers(running, rest.length > 0) },
    { name: "cross-validation fit", folds: rest, losers: (running) => losers(running, false) },
  ];
}

async function choose(fits: CandidateFits, contestants: Contestant[], folds: Trial[], metric: string): Promise<Choice> {
  const { examples } = fits;
  const standings = await race(contestants, roundsOf(fits, folds, metric), await fits.fitterOn(contestants, folds));
  const contenders = await Promise.all(
    standings.map(async (standing) => ({
      name: standing.candidate.name,
      outputs: await fits.outputsOf(standing, folds),
      dropped: standing.droppedOn !== undefined,
      mustEarn: standing.candidate.mustEarn,
    })),
  );
  const heldOut = heldOutRows(folds);
  const foldSizes = folds.map(({ testCount }) => testCount);
  const request = { contenders, train: examples, heldOut, foldSizes, metric, tunesDecision: true };
  const { weights, decision, leaderboard, unproven } = await fits.run(selectJob, request);
  const notes = [
    `Judged ${count(contenders.length, "model")} on ${count(heldOut.length, "training row")}, held out in ${count(folds.length, "fold")}.`,
  ];
  if (unproven.length > 0)
    notes.push(`Left out, since on so few rows luck could explain what they add: ${unproven.join("; ")}.`);
  if (decision?.threshold !== undefined)
    notes.push(
      `For ${metric}, it predicts ${examples.classes[examples.positive]} above a probability of ${decision.threshold}.`,
    );
  const chosen = standings.filter((_, i) => weights[i] > 0);
  const members = await fits.finalMembers(chosen, folds);
  const ofChosen = weights.filter((weight) => weight > 0);
  const outputs = contenders.filter((_, i) => weights[i] > 0).map((contender) => contender.outputs);
  return {
    members,
    weights: ofChosen,
    outOfFold: { rows: heldOut, outputs: blend(outputs, ofChosen) },
    decision,
    findings: { notes, leaderboard },
  };
}

async function unjudged(fits: CandidateFits, candidate: Contestant): Promise<Choice> {
  const warning = `No training rows could be held out to compare models on, so auto fitted ${candidate.name} alone. Give it more rows.`;
  return {
    members: await fits.finalMembers([{ candidate, results: new Map() }], []),
    weights: [1],
    findings: { warnings: [warning] },
  };
}

export async function blendAuto(setting: Setting, sides: Sides, params: Params, key: StreamKey): Promise<Blended> {
  const started = performance.now();
  const metric = String(params.metric);
  const [effort, edition] = [params.effort as Effort, (params.portfolio ?? 1) as Edition];
  const survey = await setting.pool.run(surveyJob, {
    train: sides.train,
    holds: params.holdToRange === true,
    readsCharacters: readsCharacters(effort, edition),
  });
  const { examples, special, encodings, columns, range } = survey.value;
  const own = { ...setting, cacheKey: undefined, stepKey: key };
  const fits = new CandidateFits(own, { ...sides, train: examples }, encodings, range);
  const forTrees = (await fits.encoded("native")).sides.train.features.matrix;
  const budget = budgetFor(examples, forTrees, effort, edition);
  const dealt =
    examples.classes.length === 1
      ? []
      : innerFolds(examples, budget.folds, childKey(key, FOLDS_STREAM), FOLD_RULES.blending);
  const folds = dealt.slice(0, budget.foldsUsed).map((fold) => ({ ...fold, rows: once(fold.rows) }));
  const contestants = portfolioFor(examples, budget, metric, special).map((candidate, i) => ({
    ...candidate,
    key: childKey(key, i),
  }));
  const { findings, outOfFold, ...choice } =
    folds.length > 0
      ? await choose(fits, contestants, folds, metric)
      : await unjudged(fits, { ...fallbackFor(budget), key });
  return {
    blend: {
      ...choice,
      classCount: examples.classes.length,
      range,
      findings: { ...findings, columns, warnings: findings?.warnings ?? [] },
    },
    outOfFold,
    // The fits went side by side, so their wall times do not add up.
    works: [{ ...totalWork("fit", [...survey.works, ...fits.works]), wallMs: performance.now() - started }],
  };
}
