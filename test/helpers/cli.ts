/** Runs the built command as a user would, in a folder of its own. */

import { spawn } from "node:child_process";
import {
  existsSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  realpathSync,
  symlinkSync,
  writeFileSync,
} from "node:fs";
import { rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { dirname, join, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { expect, onTestFinished } from "vitest";

export const ROOT = fileURLToPath(new URL("../..", import.meta.url));

export class Workspace {
  readonly folder = realpathSync(mkdtempSync(join(tmpdir(), "mlrun-test-")));

  /** Objects are written as JSON, which is also YAML. */
  constructor(files = {}) {
    // Windows removes no folder in which a process works, and a killed one takes a moment to end.
    onTestFinished(() => rm(this.folder, { recursive: true, force: true, maxRetries: 10 }));
    for (const [name, content] of Object.entries(files)) this.write(name, content);
  }

  path(...parts) {
    return resolve(this.folder, ...parts);
  }

  write(name, content) {
    mkdirSync(dirname(this.path(name)), { recursive: true });
    writeFileSync(
      this.path(name),
      typeof content === "string" || ArrayBuffer.isView(content) ? content : JSON.stringify(content),
    );
    return this.path(name);
  }

  read(...parts) {
    return readFileSync(this.path(...parts), "utf8");
  }

  json(...parts) {
    return JSON.parse(this.read(...parts));
  }

  list(...parts) {
    return existsSync(this.path(...parts)) ? readdirSync(this.path(...parts)).sort() : [];
  }

  /** `args` is a list, or words with spaces between. */
  start(args, env) {
    return this.node([join(ROOT, "bin", "mlrun.js"), ...(Array.isArray(args) ? args : args.split(" "))], env);
  }

  /** Lets programs in this folder import mlrun. */
  install() {
    mkdirSync(this.path("node_modules"));
    symlinkSync(ROOT, this.path("node_modules", "mlrun"), "junction");
  }

  node(args, env = {}) {
    const data = process.env.MLRUN_DATA ? resolve(process.env.MLRUN_DATA) : this.path("no-data");
    const child = spawn(process.execPath, args, {
      cwd: this.folder,
      env: { ...process.env, MLRUN_DATA: data, MLRUN_CACHE: this.path(".cache"), ...env },
    });
    onTestFinished(() => void child.kill("SIGKILL"));
    const output = { stdout: "", stderr: "" };
    for (const name of ["stdout", "stderr"]) {
      child[name].setEncoding("utf8").on("data", (text) => {
        output[name] += text;
      });
    }
    return {
      child,
      output,
      ended: new Promise((done) => child.on("close", (code, signal) => done({ code, signal, ...output }))),
    };
  }

  run(args, env) {
    return this.start(args, env).ended;
  }

  async succeeds(args, env) {
    const result = await this.run(args, env);
    expect(result.code, result.stderr + result.stdout).toBe(0);
    return result;
  }

  async summary(args, env) {
    return JSON.parse((await this.succeeds([...(Array.isArray(args) ? args : args.split(" ")), "--json"], env)).stdout);
  }

  /** Expects exit code 2 and no stack trace, and returns the message. */
  async refuses(args, env) {
    const { code, stderr } = await this.run(args, env);
    expect(stderr).not.toMatch(/^\s+at |unexpected error/m);
    expect(code, stderr).toBe(2);
    return stderr;
  }

  predictions(out, run) {
    return this.list(out, run.dir, "predictions")
      .map((part) => this.read(out, run.dir, "predictions", part))
      .join("");
  }
}

export async function until(condition) {
  while (!condition()) await new Promise((done) => setTimeout(done, 2));
}
