import { expect, it, onTestFinished, vi } from "vitest";
import { checkSparkOptions, redactor, submitArguments } from "../../../src/engine/backends/spark/command-line.ts";

it.each([
  ["local[*]", { cores: 3 }, "--master local[3]"],
  ["local[2,4]", { cores: 2 }, "--master local[2,4]"],
  [
    "spark://a:7077",
    { cores: 20, executorCores: 4 },
    "--master spark://a:7077 --total-executor-cores 20 --executor-cores 4",
  ],
  ["spark://a:7077", { cores: 20 }, "--master spark://a:7077 --total-executor-cores 20"],
  ["yarn", { cores: 20, executorCores: 4 }, "--master yarn --num-executors 5 --executor-cores 4"],
  ["yarn", { cores: 3 }, "--master yarn --num-executors 3 --executor-cores 1"],
])("sizes %s for %j in its own terms", (master, pass, start) => {
  const words = submitArguments({ master, executorMemory: "2g", conf: ["a.b=two words"] }, pass);
  expect(words.slice(0, words.indexOf("--deploy-mode")).join(" ")).toBe(start);
  expect(words).toEqual(expect.arrayContaining(["client", "--executor-memory", "2g", "a.b=two words"]));
});

it("takes keys out of what Spark says, whether they came by --conf or from the environment", () => {
  vi.stubEnv("AWS_SESSION_TOKEN", "token-of-mine");
  onTestFinished(() => void vi.unstubAllEnvs());
  const s3a = ["access.key=key-of-mine", "bucket.b.secret.key=se=cr/et+1", "endpoint=http://store", "token.on=true"];
  const redacted = redactor({ master: "yarn", conf: s3a.map((setting) => `spark.hadoop.fs.s3a.${setting}`) });
  expect(redacted("http://store: key-of-mine se=cr/et+1 token-of-mine key-of-mine true")).toBe(
    "http://store: [redacted] [redacted] [redacted] [redacted] true",
  );
  expect(() => checkSparkOptions({ master: "yarn", conf: ["fs.s3a.secret.key:mine"] })).toThrow(
    "--conf for a secret needs the form key=value.",
  );
});
