// The Python environment of the peers: benchmarks, test oracles and Spark. mlrun itself needs none of it.
import { execFileSync } from "node:child_process";
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

const root = fileURLToPath(new URL("..", import.meta.url));
const windows = process.platform === "win32";

export function venvProgram(name, folder = ".venv") {
  return join(root, folder, windows ? "Scripts" : "bin", windows && name === "python" ? "python.exe" : name);
}

/** Creates the environment and installs the pinned packages of one list, unless that is already done. */
export function ensureVenv(list = "requirements.txt", folder = ".venv") {
  const [venv, python] = [join(root, folder), venvProgram("python", folder)];
  const [pins, stamp] = [join(root, "bench", list), join(venv, list)];
  if (existsSync(stamp) && readFileSync(stamp, "utf8") === readFileSync(pins, "utf8")) return;
  const run = (program, ...args) => execFileSync(program, args, { stdio: ["ignore", 2, 2] });
  if (!existsSync(python)) run(windows ? "python" : "python3", "-m", "venv", venv);
  run(python, "-m", "pip", "install", "--quiet", "--disable-pip-version-check", "-r", pins);
  writeFileSync(stamp, readFileSync(pins));
}

if (process.argv[1] === fileURLToPath(import.meta.url)) ensureVenv(...process.argv.slice(2));
