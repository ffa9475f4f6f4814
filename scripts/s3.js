// Starts an S3 server on loopback, which is SeaweedFS: `node scripts/s3.js`, until Ctrl-C. It needs micromamba and Maven.
import { execFileSync, spawn, spawnSync } from "node:child_process";
import { randomBytes } from "node:crypto";
import { once } from "node:events";
import { existsSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { fileURLToPath } from "node:url";
import { ensureJars, jarOf } from "./maven.js";
import { eventually, freePort } from "./standalone.js";

const HOME = fileURLToPath(new URL("../.s3", import.meta.url));
const SERVER_HOME = join(HOME, "seaweedfs");
const WEED = join(SERVER_HOME, "bin", "weed");
const SERVER = "seaweedfs=4.18";
/** The first must have the version of Spark's own hadoop-client jars, and it names the second. */
const ARTIFACTS = ["org.apache.hadoop:hadoop-aws:3.5.0", "software.amazon.awssdk:bundle:2.35.4"];
const JARS = ARTIFACTS.map((artifact) => jarOf(artifact, HOME));
const BUCKET = "tables";
/** Each of the server's parts listens on two ports. */
const PARTS = ["master", "volume", "filer", "s3"];

/** A server that has only just started may refuse an upload. */
const PUT_TRIES = 10;

export function hasS3() {
  return [WEED, ...JARS].every((file) => existsSync(file));
}

/** Does nothing where there is no micromamba, and the test then skips. */
export function ensureS3() {
  if (hasS3() || spawnSync("micromamba", ["--version"]).status !== 0) return;
  ensureJars(ARTIFACTS, HOME);
  const words = ["create", "--yes", "--quiet", "--prefix", SERVER_HOME, "--channel", "conda-forge", SERVER];
  execFileSync("micromamba", words, { stdio: ["ignore", 2, 2] });
}

/** With static keys and a region, nothing asks a metadata service for either. */
function sparkFlags(port, { accessKey, secretKey }) {
  const settings = {
    endpoint: `http://127.0.0.1:${port}`,
    "endpoint.region": "us-east-1",
    "path.style.access": true,
    "aws.credentials.provider": "org.apache.hadoop.fs.s3a.SimpleAWSCredentialsProvider",
    "access.key": accessKey,
    "secret.key": secretKey,
    // The defaults of these two need a third jar.
    "input.stream.type": "classic",
    "audit.enabled": false,
  };
  return [
    ...["driver", "executor"].map((role) => `spark.${role}.extraClassPath=${JARS.join(delimiter)}`),
    ...Object.entries(settings).map(([key, value]) => `spark.hadoop.fs.s3a.${key}=${value}`),
  ].flatMap((setting) => ["--conf", setting]);
}

/** Gives a bucket's URL, its keys, the environment and flags that Spark needs, ways to `put`, `get` and `list`, and `stop`. */
export async function startS3() {
  const home = mkdtempSync(join(tmpdir(), "mlrun-s3-"));
  const keys = { accessKey: `key${randomBytes(8).toString("hex")}`, secretKey: randomBytes(20).toString("hex") };
  const identity = { name: "mlrun", credentials: [keys], actions: ["Admin", "Read", "Write", "List"] };
  writeFileSync(join(home, "s3.json"), JSON.stringify({ identities: [identity] }));
  const ports = {};
  for (const part of PARTS) for (const kind of ["port", "port.grpc"]) ports[`${part}.${kind}`] = await freePort();
  const words = [
    ..."server -ip=127.0.0.1 -ip.bind=127.0.0.1 -dir=. -master.telemetry=false -master.volumeSizeLimitMB=64".split(" "),
    ..."-volume.max=64 -volume.minFreeSpace=0 -s3 -s3.config=s3.json -s3.port.iceberg=0".split(" "),
    "-master.peers=none",
    ...Object.entries(ports).map(([name, port]) => `-${name}=${port}`),
  ];
  const child = spawn(WEED, words, { cwd: home, stdio: "ignore" });
  const ended = once(child, "close");
  // The server's own file interface reaches the bucket's objects without signatures.
  const request = (name, options) =>
    fetch(`http://127.0.0.1:${ports["filer.port"]}/buckets/${BUCKET}/${name}`, options);
  const put = async (name, body, tries = PUT_TRIES) => {
    const response = await request(name, { method: "PUT", body });
    if (response.ok) return;
    if (tries === 1) throw new Error(`SeaweedFS did not store ${name}: ${await response.text()}`);
    await sleep(1000);
    await put(name, body, tries - 1);
  };
  const isReady = async () => {
    await put("ready", "yes");
    return (await fetch(`http://127.0.0.1:${ports["s3.port"]}/status`)).ok;
  };
  await eventually(() => child.exitCode !== null || isReady().catch(() => false));
  if (child.exitCode !== null) throw new Error("SeaweedFS did not start");
  return {
    url: `s3a://${BUCKET}`,
    keys,
    env: { AWS_EC2_METADATA_DISABLED: "true" },
    flags: sparkFlags(ports["s3.port"], keys),
    put,
    get: async (name) => (await request(name)).text(),
    async list(folder) {
      const { Entries } = await (await request(`${folder}/`, { headers: { accept: "application/json" } })).json();
      return Entries.map(({ FullPath }) => FullPath.split("/").at(-1));
    },
    async stop() {
      child.kill("SIGKILL");
      await ended;
      // It also listens on sockets in /tmp, which it names after its ports.
      for (const [name, port] of Object.entries(ports))
        rmSync(`/tmp/seaweedfs-${name.replace(".port", "").replace(".", "-")}-${port}.sock`, { force: true });
      rmSync(home, { recursive: true, force: true, maxRetries: 5 });
    },
  };
}

if (process.argv[1] === fileURLToPath(import.meta.url)) {
  ensureS3();
  const { url, flags, stop } = await startS3();
  console.log(`A bucket is at ${url}. To use it:\nmlrun … ${flags.map((word) => `'${word}'`).join(" ")}`);
  process.once("SIGINT", stop);
}
