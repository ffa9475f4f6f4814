import { resolve } from "node:path";
import { type Access, defaultDataDir } from "../datasets/catalogue/files.ts";
import { byteSize } from "../support/words.ts";
import type { DataFlags } from "./flags.ts";
import type { Status } from "./terminal.ts";

const BAR = 20;

/** How catalogue data may be reached, by the flags and the environment. */
export function accessOf(flags: DataFlags, status: Status): Access {
  return {
    dataDir: resolve(flags.dataDir || process.env.MLRUN_DATA || defaultDataDir()),
    offline: flags.offline === true || !/^(0|false|no|)$/i.test(process.env.MLRUN_OFFLINE ?? ""),
    note: (message) => status.note(message),
    progress(file, received, total) {
      const filled = Math.min(BAR, Math.round((BAR * received) / total));
      status.show(
        total > 0
          ? `${"█".repeat(filled)}${"░".repeat(BAR - filled)} ${byteSize(received)} of ${byteSize(total)}  ${file}`
          : `${byteSize(received)}  ${file}`,
      );
    },
  };
}
