/**
 * Starts one of the bundled programs from the bytecode that the build has left beside it, which spares every thread
 * the parsing and compiling. Node has such a cache of its own only from version 22. scripts/programs.js writes the files.
 */

import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { pathToFileURL } from "node:url";
import { Script } from "node:vm";
import { crc32 } from "./crc.ts";
import { orUndefined } from "./errors.ts";

/** Bytecode suits only the Node that made it, under the same V8 flags. Any other compiles the text. */
export function bytecodeFile(program: string): string {
  return `${program}.${process.version}-${process.platform}-${process.arch}.bytecode`;
}

/** V8 runs bytecode unchecked, and crashes if it is damaged. So the file ends with a checksum. */
const CHECKSUM_BYTES = 4;

export function withChecksum(bytecode: Buffer): Buffer {
  const stored = Buffer.concat([bytecode], bytecode.length + CHECKSUM_BYTES);
  stored.writeUInt32LE(crc32(bytecode), bytecode.length);
  return stored;
}

function intactBytecode(stored: Buffer): Buffer | undefined {
  const bytecode = stored.subarray(0, -CHECKSUM_BYTES);
  return bytecode.length > 0 && crc32(bytecode) === stored.readUInt32LE(bytecode.length) ? bytecode : undefined;
}

/** `stored` is the content of the program's bytecode file. */
export function compile(program: string, stored?: Buffer): Script {
  // The build escapes all that is not ASCII, and one byte a character is the quickest to read.
  const text = readFileSync(program, "latin1");
  return new Script(`(function (module, require, programUrl, launcherImport) {${text}\n})`, {
    filename: program,
    cachedData: stored && intactBytecode(stored),
  });
}

/** Runs the program in the file of that path, and returns what it exports. */
export function launch(program: string): unknown {
  const stored = orUndefined(() => readFileSync(bytecodeFile(program)));
  const script = compile(program, stored);
  const module = { exports: {} };
  // Code that a Script runs cannot import by itself; see import-by-url.ts.
  script.runInThisContext()(module, createRequire(program), pathToFileURL(program).href, (url: string) => import(url));
  return module.exports;
}
