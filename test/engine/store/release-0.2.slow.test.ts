/**
 * What release 0.2 wrote for all that it added: a baseline, a results folder with its final model, and what that model
 * predicted for new rows. The data is synthetic. Never regenerate these fixtures.
 */

import { cpSync, mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { basename, join } from "node:path";
import { brotliDecompressSync } from "node:zlib";
import { extract } from "tar";
import { afterAll, beforeAll, describe, expect, it } from "vitest";
import { ROOT, Workspace } from "../../helpers/cli.ts";

const FIXTURES = join(ROOT, "test/fixtures/v1/release-0.2");
const NAMES = readdirSync(FIXTURES)
  .filter((name) => name.endsWith(".yaml"))
  .map((name) => basename(name, ".yaml"));

const unpacked = mkdtempSync(join(tmpdir(), "mlrun-test-"));
beforeAll(() => {
  const file = join(unpacked, "results.tar");
  writeFileSync(file, brotliDecompressSync(readFileSync(join(FIXTURES, "results.tar.br"))));
  mkdirSync(join(unpacked, "results"));
  extract({ file, cwd: join(unpacked, "results"), sync: true });
});
afterAll(() => rmSync(unpacked, { recursive: true, force: true }));

/** Release 0.2 ranked the baseline's folds against each other, and gave it another area than a half. */
function withoutBaseline(leaderboard) {
  leaderboard.members = leaderboard.members.filter(({ name, weight }) => name !== "baseline" || weight > 0);
  for (const member of leaderboard.members) if (member.name === "baseline") member.score = 0.5;
}

/** At low effort, release 0.2 said that it read runs of characters, and read only words. */
function withoutFalseClaim({ params, findings }) {
  for (const column of (params?.effort === "low" && findings?.columns) || [])
    column.handling = column.handling.replace(", and runs of characters", "");
}

/** What each run chose and found: its steps, leaderboard, notes and tuning, which a baseline does not hold. */
function choicesIn(space, folder) {
  return space.json(folder, "summary.json").runs.map(({ dir, tuned, warnings = [], constant }) => {
    const { steps, tuning } = space.json(folder, dir, "report.json").details;
    for (const { findings } of steps)
      if (findings?.leaderboard?.metric === "rocAuc") withoutBaseline(findings.leaderboard);
    for (const step of steps) withoutFalseClaim(step);
    // Release 0.2 did not say that a fit had ended as a constant, as one does that keeps no round.
    if (constant) expect(steps.at(-1).findings.notes.join()).toContain("Kept 0 rounds");
    return { steps, tuning, tuned, warnings: warnings.filter((warning) => warning !== constant) };
  });
}

/** The specs whose results were wrong, by the correction that changes them. */
const CORRECTED = { "target-encode-time": "encoding-in-time", "auto-time": "encoding-in-time" };

it.each(Object.entries(CORRECTED))("check names the correction that changes %s", async (name, correction) => {
  const [spec, baseline] = ["yaml", "json"].map((kind) => join(FIXTURES, `${name}.${kind}`));
  const { stdout } = await new Workspace().run(["check", spec, "--baseline", baseline, "--json"]);
  expect(JSON.parse(stdout).checks[0].verdicts[0].notes.join()).toContain(`The correction ${correction} applies`);
});

describe.each(NAMES)("%s", (name) => {
  const spec = join(FIXTURES, `${name}.yaml`);
  const newRows = join(FIXTURES, readFileSync(spec, "utf8").includes("many.csv") ? "many-new.csv" : "orders-new.csv");
  const predicted = readFileSync(join(FIXTURES, `${name}.csv`), "utf8");
  const withStoredResults = () => {
    const space = new Workspace();
    cpSync(join(unpacked, "results", name), space.path("stored"), { recursive: true });
    return space;
  };

  const runsAsBefore = async () => {
    const space = withStoredResults();
    const { checks } = await space.summary([
      "check",
      spec,
      "--baseline",
      join(FIXTURES, `${name}.json`),
      "--out",
      "now",
    ]);
    expect(new Set(checks[0].verdicts.map(({ status }) => status))).toEqual(new Set(["same"]));
    expect(choicesIn(space, "now")).toEqual(choicesIn(space, "stored"));
    await space.succeeds(["predict", "now/model.mlrun", newRows, "--scores", "--out", "p"]);
    expect(space.read("p/predictions.csv")).toBe(predicted);
  };
  if (!(name in CORRECTED))
    it("runs to the same bits, by the same choices, and its new model predicts as the old one did", runsAsBefore);

  it("has stored results that are redrawn, and a stored model that predicts the same bytes", async () => {
    const space = withStoredResults();
    const [table, text] = [space.read("stored/summary.csv"), space.read("stored/report.txt")];
    await space.succeeds("report stored");
    expect(space.read("stored/summary.csv")).toBe(table);
    expect(space.read("stored/report.txt")).toContain(/^Best: .*/m.exec(text)[0]);
    expect(space.read("stored/report.html")).toContain(name);
    await space.succeeds(["predict", "stored/model.mlrun", newRows, "--scores", "--out", "p"]);
    expect(space.read("p/predictions.csv")).toBe(predicted);
  });
});
