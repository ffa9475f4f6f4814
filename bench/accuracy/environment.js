// The peers of the accuracy benchmarks need older releases of pandas and scikit-learn than the others, and PyTorch.
import { execFileSync } from "node:child_process";
import { existsSync } from "node:fs";
import { join } from "node:path";
import { ensureVenv, venvProgram } from "../../scripts/venv.js";
import { ROOT } from "../measure.js";

const FOLDER = ".venv-accuracy";
/** conda-forge has a build of PyTorch for CPUs. PyPI's, which pip takes without micromamba, brings gigabytes for GPUs. */
const FROM_CONDA = ["python=3.12", "pip", "pytorch-cpu=2.13", "torchvision=*=cpu*"];

export function peerPython() {
  const python = venvProgram("python", FOLDER);
  if (!existsSync(python) && process.platform !== "win32")
    try {
      const args = ["create", "--yes", "--quiet", "--prefix", join(ROOT, FOLDER), "--channel", "conda-forge"];
      execFileSync("micromamba", [...args, ...FROM_CONDA], { stdio: ["ignore", 2, 2] });
    } catch (error) {
      if (error.code !== "ENOENT") throw error;
    }
  ensureVenv("requirements-accuracy.txt", FOLDER);
  return python;
}
