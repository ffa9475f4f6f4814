/** Both ends of a crew. Its leader and each helper meet at a mailbox in shared memory, with no message and no third thread. */

import type { MessagePort } from "node:worker_threads";
import { type CrewRequest, type HiredCrew, type StepPart, tradeNamed } from "../../compute/crew.ts";
import { machineCores } from "../../support/cores.ts";
import { helperClock, loopTotals } from "./meter.ts";
import {
  copiedBytes,
  DISMISSED,
  HELPER_DIED,
  HELPERS,
  type OpenCrew,
  RUNNING,
  STATE,
  type ToMain,
} from "./protocol.ts";
import { tracedOften } from "./trace.ts";

/** Processors fetch cache lines in pairs, so mailboxes lie 128 bytes apart. The crew's own words come before the first. */
const BOX_WORDS = 32;
enum BOX {
  status = 0,
  step = 1,
  part = 2,
  parts = 3,
  recalled = 4,
}
enum STATUS {
  absent = 0,
  idle = 1,
  asleep = 2,
  /** The leader has left a part here. It takes the part back if the helper is late. */
  posted = 3,
  taken = 4,
  /** Taken, and the leader has gone to sleep until it is done. */
  awaited = 5,
}

/** A thread that has waited this long goes to sleep. Waking it takes about as long, and most waits are far shorter. */
const SPIN_MS = 0.1;
const SPINS_BETWEEN_CLOCKS = 256;
/** A sleeper looks up this often, in case the other thread has died. */
const NAP_MS = 100;

function boxOf(slot: number): number {
  return (slot + 1) * BOX_WORDS;
}

/** Returns whether the status changed in time. */
function spinWhile({ control, spins }: OpenCrew, box: number, status: STATUS): boolean {
  let deadline = 0;
  for (let turn = 1; Atomics.load(control, box) === status; turn++) {
    if (!spins) return false;
    if (turn % SPINS_BETWEEN_CLOCKS !== 0) continue;
    const now = performance.now();
    deadline ||= now + SPIN_MS;
    if (now > deadline) return false;
  }
  return true;
}

function change(control: Int32Array, box: number, from: STATUS, to: STATUS): boolean {
  return Atomics.compareExchange(control, box, from, to) === from;
}

/** Asks the helper in a slot to leave once it has done its present part. */
export function recall({ control }: OpenCrew, slot: number, wanted = true): void {
  const box = boxOf(slot);
  Atomics.store(control, box + BOX.recalled, Number(wanted));
  if (change(control, box, STATUS.asleep, STATUS.idle)) Atomics.notify(control, box);
}

function takeParts(crew: OpenCrew, box: number, work: StepPart): void {
  const { control } = crew;
  const mustLeave = (): boolean =>
    Atomics.load(control, box + BOX.recalled) !== 0 || Atomics.load(control, STATE) !== RUNNING;
  Atomics.store(control, box, STATUS.idle);
  while (!(mustLeave() && change(control, box, STATUS.idle, STATUS.absent))) {
    if (!spinWhile(crew, box, STATUS.idle) && change(control, box, STATUS.idle, STATUS.asleep)) {
      if (!mustLeave()) Atomics.wait(control, box, STATUS.asleep, NAP_MS);
      change(control, box, STATUS.asleep, STATUS.idle);
    }
    if (!change(control, box, STATUS.posted, STATUS.taken)) continue;
    work(control[box + BOX.step], control[box + BOX.part], control[box + BOX.parts]);
    if (Atomics.exchange(control, box, STATUS.idle) === STATUS.awaited) Atomics.notify(control, box);
  }
}

/** A part that throws ends this thread, which fails the leader's job. */
export function serve(crew: OpenCrew, slot: number, port: MessagePort): void {
  const { control, name, args, helperMicroseconds } = crew;
  Atomics.add(control, HELPERS, 1);
  const spent = helperClock();
  if (Atomics.load(control, STATE) === RUNNING)
    takeParts(crew, boxOf(slot), tracedOften(name, "work", tradeNamed(name).join(args)));
  Atomics.add(helperMicroseconds, 0, spent());
  Atomics.sub(control, HELPERS, 1);
  Atomics.notify(control, HELPERS);
  port.postMessage({ kind: "helped" } satisfies ToMain);
}

export class CrewLeader implements HiredCrew {
  private readonly crew: OpenCrew;
  /** The mailboxes of the helpers that were last counted. */
  private boxes: number[] = [];
  private mostHelpers = 0;
  private asked = false;
  private readonly awaitPart = tracedOften("crew", "wait", (box: number) => this.waitAt(box));

  /** `spare` is the number of threads that have no job of their own. */
  constructor(
    private readonly request: CrewRequest,
    private readonly port: MessagePort,
    private readonly spare: Int32Array,
  ) {
    const { name, args, threads, seats } = request;
    this.crew = {
      name,
      args,
      seats,
      // With more threads than cores, one that spins holds up the very thread that it waits for.
      spins: threads <= machineCores(),
      control: new Int32Array(new SharedArrayBuffer(4 * boxOf(threads))),
      helperMicroseconds: new BigInt64Array(new SharedArrayBuffer(8)),
    };
  }

  muster(): number {
    const { crew } = this;
    if (!this.asked && Atomics.load(this.spare, 0) > 0) {
      this.port.postMessage({ kind: "hire", crew } satisfies ToMain);
      this.asked = true;
    }
    this.boxes = [];
    for (let box = boxOf(0); box < crew.control.length; box += BOX_WORDS)
      if (Atomics.load(crew.control, box) !== STATUS.absent) this.boxes.push(box);
    this.mostHelpers = Math.max(this.mostHelpers, this.boxes.length);
    return 1 + this.boxes.length;
  }

  run(step: number, parts: number): void {
    const { boxes } = this;
    const { own } = this.request;
    const { control } = this.crew;
    for (let part = 1; part < parts; part++) if (!this.post(boxes[part - 1], step, part, parts)) own(step, part, parts);
    own(step, 0, parts);
    for (let part = 1; part < parts; part++) {
      const box = boxes[part - 1];
      // Looking first leaves the mailbox in the cache of a helper that is at work.
      const isLate = Atomics.load(control, box) === STATUS.posted;
      if (isLate && change(control, box, STATUS.posted, STATUS.idle)) own(step, part, parts);
    }
    for (let part = 1; part < parts; part++) this.awaitPart(boxes[part - 1]);
  }

  dismiss(): void {
    const { control, args, helperMicroseconds } = this.crew;
    Atomics.compareExchange(control, STATE, RUNNING, DISMISSED);
    for (let slot = 0; slot < this.request.threads; slot++) recall(this.crew, slot);
    for (let helpers = Atomics.load(control, HELPERS); helpers > 0; helpers = Atomics.load(control, HELPERS)) {
      this.requireHelpersAlive();
      Atomics.wait(control, HELPERS, helpers, NAP_MS);
    }
    loopTotals.helperCpuMs += Number(helperMicroseconds[0]) / 1000;
    loopTotals.bytesExchanged += this.mostHelpers * copiedBytes(args);
  }

  /** Returns false if the helper has left. */
  private post(box: number, step: number, part: number, parts: number): boolean {
    const { control } = this.crew;
    control[box + BOX.step] = step;
    control[box + BOX.part] = part;
    control[box + BOX.parts] = parts;
    for (;;) {
      const status = Atomics.compareExchange(control, box, STATUS.idle, STATUS.posted);
      if (status !== STATUS.asleep) return status === STATUS.idle;
      if (!change(control, box, STATUS.asleep, STATUS.posted)) continue;
      Atomics.notify(control, box);
      return true;
    }
  }

  private waitAt(box: number): void {
    const { control } = this.crew;
    if (spinWhile(this.crew, box, STATUS.taken)) return;
    change(control, box, STATUS.taken, STATUS.awaited);
    while (Atomics.wait(control, box, STATUS.awaited, NAP_MS) !== "not-equal") this.requireHelpersAlive();
  }

  private requireHelpersAlive(): void {
    if (Atomics.load(this.crew.control, STATE) === HELPER_DIED)
      throw new Error("a worker thread died while helping with this run");
  }
}
