import { utimesSync } from "node:fs";
import { expect, it } from "vitest";
import { until, Workspace } from "../../helpers/cli.ts";

/** A service that runs an experiment on a worker thread, and then does what each line of its input says. */
const SERVICE = `
  import { createInterface } from "node:readline";
  import { isMainThread, parentPort, Worker } from "node:worker_threads";
  import { run } from "mlrun";
  const spec = { dataset: { path: "d.csv" }, model: { type: "knn", k: 1 } };
  if (isMainThread) {
    const worker = new Worker(new URL(import.meta.url), { trackUnmanagedFds: process.argv[2] !== "untracked" });
    worker.once("message", () => console.log("holding"));
    for await (const order of createInterface({ input: process.stdin })) {
      if (order === "terminate") await worker.terminate();
      console.log(order === "run" ? await run(spec, { out: "o" }).then(() => "ran", (error) => error.message) : "ended");
    }
  } else {
    const stall = () => (parentPort.postMessage(0), Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0));
    await run(spec, { out: "o", onProgress: ({ kind }) => kind === "runs" && stall() });
  }`;

async function serviceHoldingFolder(...args) {
  const space = new Workspace({ "service.mjs": SERVICE, "d.csv": `x,y\n${"1,a\n2,b\n".repeat(10)}` });
  space.install();
  const { child, output } = space.node(["service.mjs", ...args]);
  const nextLine = async () => {
    await until(() => output.stdout.endsWith("\n"));
    const line = output.stdout.trim();
    output.stdout = "";
    return line;
  };
  expect(await nextLine()).toBe("holding");
  const ask = (order) => {
    child.stdin.write(`${order}\n`);
    return nextLine();
  };
  const silenceLock = () => utimesSync(space.path("o", ".mlrun", "lock"), new Date(0), new Date(0));
  return { space, ask, silenceLock };
}

it("a worker thread holds its folder while it lives, and no longer", async () => {
  const { ask } = await serviceHoldingFolder();
  expect(await ask("run")).toMatch(/Another mlrun .* is writing to o/);
  await ask("terminate");
  expect(await ask("run")).toBe("ran");
});

it("another process may take the folder of a terminated thread", async () => {
  const { space, ask, silenceLock } = await serviceHoldingFolder();
  expect(await space.refuses("grid knn --data d.csv --out o")).toMatch(/Another mlrun/);
  await ask("terminate");
  // Only Linux shows which files another process has open.
  if (process.platform !== "linux") silenceLock();
  await space.succeeds("grid knn --data d.csv --out o");
});

it("a thread whose files stay open is known to have ended by its silence", async () => {
  const { ask, silenceLock } = await serviceHoldingFolder("untracked");
  await ask("terminate");
  silenceLock();
  expect(await ask("run")).toBe("ran");
});
