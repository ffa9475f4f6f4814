/** Downloads, from a loopback server only. */

import { readFileSync } from "node:fs";
import { createServer } from "node:http";
import { basename, join } from "node:path";
import { zipSync } from "fflate";
import { expect, it, onTestFinished } from "vitest";
import { Workspace } from "../../helpers/cli.ts";
import { range } from "../../helpers/data.ts";
import { realData } from "../../helpers/needs.ts";

const TEXT = "1990,1,2\n2000,3,4\n";
const CHANNELS = ["BBC", "CNN", "CNNIBN", "NDTV", "TIMESNOW"].map((name) => `${name}.txt`);
const ARCHIVE = "TV_News_Channel_Commercial_Detection_Dataset.zip";
const ROWS = Buffer.from(
  range(30)
    .map((r) => `${r % 2} 1:${r} 2:1\n`)
    .join(""),
);
const MEMBERS = Object.fromEntries(CHANNELS.map((name) => [`data/${name}`, ROWS]));
const ZIP = zipSync({ "inner.zip": zipSync(MEMBERS) });

async function serve(answer) {
  const requests = [];
  const server = createServer((request, response) => answer(response, requests.push(request.url), request.headers));
  await new Promise((ready) => server.listen(0, "127.0.0.1", ready));
  onTestFinished(() => {
    server.closeAllConnections();
    server.close();
  });
  const url = `http://127.0.0.1:${server.address().port}`;
  const direct = Object.fromEntries(
    ["http_proxy", "https_proxy", "no_proxy"].flatMap((name) => [name, name.toUpperCase()]).map((name) => [name, ""]),
  );
  return { server, url, requests, env: { ...direct, MLRUN_OFFLINE: "", MLRUN_MIRROR: url, MLRUN_DATA: "data" } };
}

it("a spec fetches what it lacks, through a dropped connection and a busy server, and only once", async () => {
  const { env, requests } = await serve((response, attempt) => {
    if (attempt === 1)
      response.writeHead(200, { "content-length": ZIP.length }).write(ZIP.subarray(0, 20), () => response.destroy());
    else response.writeHead(attempt === 2 ? 503 : 200).end(ZIP);
  });
  const space = new Workspace();
  expect((await space.succeeds("grid logistic-regression --data tv-commercials", env)).stderr).toMatch(
    /No checksum is published/,
  );
  expect(space.list("data", "tv-commercials")).toEqual([...CHANNELS, `${ARCHIVE}.sha256`]);
  await space.succeeds("data fetch tv-commercials", env);
  expect(requests).toEqual(Array(3).fill(`/tv-commercials/${ARCHIVE}`));
  expect(
    (await space.summary("data list", env)).datasets.filter(({ folder }) => folder).map(({ name }) => name),
  ).toEqual(["mnist", "tv-commercials"]);
});

it.each([
  [200, /checksum is \w+, not 7d3dea/],
  [404, /answered 404/],
])("a wrong answer (%i) leaves no file, and says what to do", async (code, cause) => {
  const { env } = await serve((response) => response.writeHead(code).end(TEXT));
  const space = new Workspace();
  const message = await space.refuses("data fetch mammography", env);
  expect(message).toMatch(cause);
  expect(message).toMatch(/put it there yourself/);
  expect(space.list("data", "mammography")).toEqual([]);
});

it("accepts files with the published checksums", async (context) => {
  const folder = realData(context, "adult");
  const { env, requests } = await serve((response) =>
    response.end(readFileSync(join(folder, basename(requests.at(-1))))),
  );
  const space = new Workspace();
  await space.succeeds("data fetch adult", env);
  expect(space.list("data", "adult")).toEqual(["adult.data", "adult.test"]);
});

it("asks only for the rest after a break, and waits as long as it is told", async () => {
  const asked = [];
  const { env } = await serve((response, attempt, headers) => {
    asked.push({ at: performance.now(), range: headers.range, version: headers["if-range"] });
    if (attempt === 1)
      response
        .writeHead(200, { "content-length": ZIP.length, etag: '"v1"' })
        .write(ZIP.subarray(0, 99), () => setTimeout(() => response.destroy(), 200));
    else if (attempt === 2) response.writeHead(429, { "retry-after": "2" }).end();
    else response.writeHead(206, { "content-range": `bytes 99-${ZIP.length - 1}/${ZIP.length}` }).end(ZIP.subarray(99));
  });
  const space = new Workspace();
  await space.succeeds("data fetch tv-commercials", env);
  expect(space.read("data", "tv-commercials", "CNN.txt")).toBe(ROWS.toString());
  expect(asked[2]).toMatchObject({ range: "bytes=99-", version: '"v1"' });
  expect(asked[2].at - asked[1].at).toBeGreaterThan(1900);
});

it("refuses an archive whose contents fail their CRC, or that fails its published checksum", async () => {
  const damaged = Buffer.from(zipSync(MEMBERS, { level: 0 }));
  damaged[damaged.indexOf("1:7")] = 0x33;
  const { env } = await serve((response) => response.end(damaged));
  const space = new Workspace();
  expect(await space.refuses("data fetch tv-commercials", env)).toMatch(/CRC|checksum/);
  expect(space.list("data", "tv-commercials")).toEqual([]);
  expect(await space.refuses("data fetch year-prediction", env)).toMatch(/not 06f801af323b/);
});

it.each(["http://", ""])("goes through a proxy written as %shost:port", async (scheme) => {
  const [origin, proxy] = [
    await serve((response) => response.end(ZIP)),
    await serve((response) => response.writeHead(500).end()),
  ];
  const tunnels = [];
  proxy.server.on("connect", (request, socket) => {
    tunnels.push(request.url);
    socket.write("HTTP/1.1 200 OK\r\n\r\n");
    origin.server.emit("connection", socket);
  });
  await new Workspace().succeeds("data fetch tv-commercials", {
    ...origin.env,
    // On Windows the two spellings are one variable, and the capitals win.
    [process.platform === "win32" ? "HTTP_PROXY" : "http_proxy"]: scheme + new URL(proxy.url).host,
  });
  expect(tunnels).toEqual([new URL(origin.url).host]);
});

it("offline, says which file to put where, and uses one that is put there as it is", async () => {
  const space = new Workspace();
  const message = await space.refuses("experiment cifar-pairs.yaml --data-dir data");
  for (const part of [space.path("data", "cifar100", "cifar-100-python.tar.gz"), "digit-pairs"])
    expect(message).toContain(part);
  space.write(
    "data/mammography/mammography.csv",
    range(20)
      .map((r) => `${r % 7},2,3,4,5,6,${r % 2}\n`)
      .join(""),
  );
  expect((await space.summary("grid knn --data mammography --data-dir data")).data.rows).toBe(20);
});
