// Lists what did not pass in a JSON report of vitest, and why: `node scripts/failed-tests.js FILE`.
import { existsSync, readFileSync } from "node:fs";
import { relative } from "node:path";

const LINES_OF_A_CAUSE = 4;
const LINE_LENGTH = 300;

function tell(what, cause) {
  console.log(`  ${what}`);
  for (const line of cause.split("\n").filter(Boolean).slice(0, LINES_OF_A_CAUSE))
    console.log(`    ${line.slice(0, LINE_LENGTH)}`);
}

const [report] = process.argv.slice(2);
const files = existsSync(report) ? JSON.parse(readFileSync(report, "utf8")).testResults : [];
for (const { name, message, assertionResults } of files) {
  const file = relative(".", name);
  if (message) tell(file, message);
  for (const { status, fullName, failureMessages } of assertionResults)
    if (status !== "passed") tell(`${file} > ${fullName}: ${status}`, failureMessages.join("\n"));
}
