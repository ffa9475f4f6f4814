import type { Ora } from "ora";
import type { Progress } from "../../api/common/options.ts";
import { duration } from "../../support/numbers.ts";
import { byteSize, count, grouped, printable } from "../../support/words.ts";
import { complain } from "./output.ts";

/** Quick work is over before the spinner would appear, and is spared loading it. */
const SPINNER_DELAY_MS = 300;

const BAR = 20;

function downloadText({ file, received, total }: Progress & { kind: "download" }): string {
  if (!(total > 0)) return `${byteSize(received)}  ${file}`;
  const filled = Math.min(BAR, Math.round((BAR * received) / total));
  return `${"█".repeat(filled)}${"░".repeat(BAR - filled)} ${byteSize(received)} of ${byteSize(total)}  ${file}`;
}

function stepText({ stage, done, total, elapsedMs }: Progress & { kind: "fitting" }, runs: string): string {
  const left = done > 0 && done < total ? `, up to ${duration((elapsedMs / done) * (total - done))} left` : "";
  return stage === "reading"
    ? `Reading: ${byteSize(done)} of ${byteSize(total)}${left}`
    : `${runs}${runs && "; "}${stage} ${grouped(done)} of ${grouped(total)}${left}`;
}

/** Where there is no spinner, lines come after this long, and then ever more rarely. */
const FIRST_LINE_MS = 3000;
const LONGEST_PAUSE_MS = 60_000;

/** The progress line, and notes that must not collide with it. */
export class Status {
  private spinner?: Ora;
  private timer?: NodeJS.Timeout;
  private text = "";
  private runsText = "";
  private pace = { started: 0, computed: 0 };

  private lastLine = performance.now();
  private pause = FIRST_LINE_MS;

  constructor(private readonly quiet = false) {}

  show(text: string): void {
    this.text = printable(text).slice(0, (process.stderr.columns || 80) - 3);
    if (this.spinner) this.spinner.text = this.text;
    if (this.timer || this.quiet) return;
    if (!process.stderr.isTTY || process.env.NO_COLOR) {
      this.logLine();
      return;
    }
    const timer = setTimeout(async () => {
      const { default: ora } = await import("ora");
      if (this.timer === timer) this.spinner = ora({ text: this.text, discardStdin: false, hideCursor: false }).start();
    }, SPINNER_DELAY_MS);
    this.timer = timer;
  }

  private logLine(): void {
    if (performance.now() - this.lastLine < this.pause) return;
    this.lastLine = performance.now();
    this.pause = Math.min(LONGEST_PAUSE_MS, 2 * this.pause);
    complain(this.text);
  }

  /** Shows what the library tells of its work. */
  follow(progress: Progress): void {
    switch (progress.kind) {
      case "loading":
        this.show("Loading the data");
        break;
      case "download":
        this.show(downloadText(progress));
        break;
      case "runs":
        this.showRuns(progress);
        break;
      case "fitting":
        this.show(stepText(progress, this.runsText));
        break;
      case "retesting":
        this.runsText = `Checking that the score holds: ${progress.done} of ${count(progress.total, "run")}`;
        this.show(this.runsText);
        break;
      case "predicting":
        this.show(progress.partitions ? `${count(progress.partitions, "partition")} scored` : "Predicting");
        break;
      case "note":
        this.note(progress.message);
        break;
      case "notice":
        this.warn(progress.message);
        break;
      case "warning":
        this.warn(`Warning: ${progress.message}`);
        break;
    }
  }

  private showRuns({ done, total, run }: Progress & { kind: "runs" }): void {
    if (!run) this.pace = { started: performance.now(), computed: 0 };
    else if (!run.resumed) this.pace.computed++;
    const { started, computed } = this.pace;
    const left =
      computed > 0 && done < total
        ? `, about ${duration(((performance.now() - started) / computed) * (total - done))} left`
        : "";
    this.runsText = done < total ? `${done} of ${count(total, "run")}` : "The final model";
    this.show(`${done} of ${count(total, "run")}${left}`);
  }

  note(...lines: string[]): void {
    if (!this.quiet) this.warn(...lines);
  }

  /** Shown even under --quiet. */
  warn(...lines: string[]): void {
    this.spinner?.clear();
    complain(lines.map(printable).join("\n"));
  }

  clear(): void {
    clearTimeout(this.timer);
    this.spinner?.stop();
    this.spinner = this.timer = undefined;
  }
}
