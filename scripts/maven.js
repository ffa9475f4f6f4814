// Fetches single jars from Maven's repository, without their dependencies.
import { execFileSync } from "node:child_process";
import { existsSync, mkdirSync } from "node:fs";
import { join } from "node:path";

/** An artifact is `group:name:version`. */
export function jarOf(artifact, folder) {
  const [, name, version] = artifact.split(":");
  return join(folder, `${name}-${version}.jar`);
}

export function ensureJars(artifacts, folder) {
  mkdirSync(folder, { recursive: true });
  for (const artifact of artifacts) {
    const words = ["-q", "-B", "dependency:copy", `-Dartifact=${artifact}`, `-DoutputDirectory=${folder}`];
    if (!existsSync(jarOf(artifact, folder))) execFileSync("mvn", words, { cwd: folder, stdio: ["ignore", 2, 2] });
  }
}
