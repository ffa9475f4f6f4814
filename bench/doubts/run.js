// `npm run bench:doubts [-- table...]`: what auto says to beware of on the twelve public tables, where little is wrong.
import { execFileSync } from "node:child_process";
import { join } from "node:path";
import { TABLES } from "../accuracy/tables.js";
import { DATA, env, ROOT, WORK } from "../measure.js";

const wanted = process.argv.slice(2);
for (const [table, [label]] of Object.entries(TABLES)) {
  if (wanted.length > 0 && !wanted.includes(table)) continue;
  const file = join(DATA, "tables", `${table}.csv.gz`);
  const flags = [
    "--label",
    label,
    ..."--ignore fold --effort low --fresh --out".split(" "),
    join(WORK, "doubts", table),
  ];
  const command = [join(ROOT, "bin", "mlrun.js"), "auto", file, ...flags];
  const report = execFileSync(process.execPath, command, { env, encoding: "utf8", stdio: "pipe" });
  const cautions = report.replaceAll("\n  ", " ").match(/(?<=^Beware: ).*/gm) ?? ["Nothing."];
  for (const caution of cautions) console.log(`${table}: ${caution}`);
}
