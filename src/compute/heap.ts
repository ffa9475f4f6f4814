import { once } from "../support/collections.ts";
import { InputError } from "../support/errors.ts";
import { byteSize } from "../support/words.ts";
import { machine } from "./machine.ts";
import { type ArrayType, ballast, noteAllocation } from "./shared.ts";
import { instantiateKernels, type Kernels } from "./wasm.ts";

const PAGE = 65536;
/** A memory that cannot grow starts with 32 MiB, which serves most models. Its pages cost nothing until they are touched. */
let firstPages = machine.sharesMemory ? 16 : 512;
/** The first page holds the kernels' constant tables. */
const FIRST_FREE = PAGE;
/** Kernels may read, but never use, up to one cache line past an array. */
const LINE = 64;

export function roundUp(value: number, multiple: number): number {
  return Math.ceil(value / multiple) * multiple;
}

/** A heap as other threads receive it: the memory, and one private slot in it for each thread. */
export interface SharedHeap {
  /** Every message makes a new wrapper of the memory, so this tells a thread that it already has kernels for it. */
  id: string;
  memory: WebAssembly.Memory;
  slots: number;
  slotBytes: number;
}

let threadSlot = 0;
let attached: { id: string; heap: WeakRef<Heap> } | undefined;
/** The memories that this thread has made, with their kernels for `attach`. A WeakRef would keep them to the end of the tick. */
const ownMemories = new WeakMap<WebAssembly.Memory, () => Kernels>();
let heapsMade = 0;
let idle: Heap | undefined;
/** A larger heap is not kept for another fit. */
const MAX_IDLE_BYTES = 2 ** 26;

export function setThreadSlot(slot: number): void {
  threadSlot = slot;
}

/**
 * A stack allocator over one WebAssembly memory, with the kernels bound to it. Arrays from it are ordinary typed
 * arrays whose `byteOffset` is the pointer that kernels take; they stay valid when the memory grows.
 * Where they would not, it never grows: see `withRoom`.
 *
 * Datasets live outside any heap, so they may exceed its 4 GiB. Kernels that stream over rows get tiles copied into
 * the thread's `scratch()`; those that need random access (a search index, binned columns) get a heap of their own,
 * which all threads share.
 */
export class Heap {
  private readonly id = `${machine.threadId}.${heapsMade++}`;
  private noted = 0;
  private readonly ballast: (ArrayBuffer | undefined)[] = [];

  private constructor(
    private readonly memory: WebAssembly.Memory,
    private top: number,
    private readonly end: number,
    readonly kernels: Kernels = instantiateKernels(memory),
  ) {}

  static create(): Heap {
    const maximum = Math.floor(machine.heapBytes() / PAGE);
    const memory = machine.newMemory(Math.min(maximum, firstPages), maximum);
    ownMemories.set(
      memory,
      once(() => instantiateKernels(memory)),
    );
    return new Heap(memory, FIRST_FREE, maximum * PAGE);
  }

  /**
   * Runs `work` with an empty heap whose memory may have been used before, which spares many small fits their page
   * faults. After a failure the heap is dropped, since other threads may still be writing to it.
   */
  static lend<T>(work: (heap: Heap) => T): T {
    const heap = idle ?? Heap.create();
    idle = undefined;
    const result = heap.scope(() => work(heap));
    if (heap.memory.buffer.byteLength <= MAX_IDLE_BYTES) idle = heap;
    return result;
  }

  /** This thread's view of a shared heap. It allocates from the thread's slot. */
  static attach({ id, memory, slots, slotBytes }: SharedHeap): Heap {
    const start = slots + threadSlot * slotBytes;
    const ownKernels = ownMemories.get(memory);
    if (ownKernels) return new Heap(memory, start, start + slotBytes, ownKernels());
    const known = attached?.id === id ? attached.heap.deref() : undefined;
    const heap = new Heap(known?.memory ?? memory, start, start + slotBytes, known?.kernels);
    if (!known) attached = { id, heap: new WeakRef(heap) };
    return heap;
  }

  share(threads: number, bytesPerThread: number): SharedHeap {
    const slotBytes = roundUp(bytesPerThread + 32 * 2 * LINE, LINE);
    const slots = this.reserve(threads * slotBytes);
    this.noteGrowth();
    return { id: this.id, memory: this.memory, slots, slotBytes };
  }

  /** Has what the heap has grown by counted toward the next collection. */
  noteGrowth(): void {
    const growth = this.memory.buffer.byteLength - this.noted;
    if (growth <= 0) return;
    noteAllocation(growth);
    this.ballast.push(ballast(growth));
    this.noted += growth;
  }

  /** An array with arbitrary contents. */
  take<T>(Type: ArrayType<T>, length: number): T {
    const start = this.reserve(length * Type.BYTES_PER_ELEMENT);
    return new Type(this.memory.buffer, start, length);
  }

  zeros<T extends { fill(value: number): T }>(Type: ArrayType<T>, length: number): T {
    return this.take(Type, length).fill(0);
  }

  copy<T extends { set(values: ArrayLike<number>): void }>(Type: ArrayType<T>, values: ArrayLike<number>): T {
    const array = this.take(Type, values.length);
    array.set(values);
    return array;
  }

  /** An array that was taken earlier, by its pointer. */
  view<T>(Type: ArrayType<T>, pointer: number, length: number): T {
    return new Type(this.memory.buffer, pointer, length);
  }

  /** Returns the function that frees whatever is allocated from now on. */
  mark(): () => void {
    const { top } = this;
    return () => {
      this.top = top;
    };
  }

  /** Runs `work` and frees whatever it allocated. */
  scope<T>(work: () => T): T {
    const mark = this.top;
    try {
      return work();
    } finally {
      this.top = mark;
    }
  }

  private reserve(bytes: number): number {
    const start = this.top;
    const top = roundUp(start + bytes, LINE);
    if (top + LINE > this.end) {
      throw new InputError(
        `this step needs a working area of over ${byteSize(top)}, and one ends at ${byteSize(machine.heapBytes())}. Use fewer rows, columns or cores.`,
      );
    }
    if (top + LINE > this.memory.buffer.byteLength) {
      if (!machine.sharesMemory) outgrow(top + LINE);
      const pages = this.memory.grow(0);
      this.memory.grow(Math.max(0, Math.ceil((top + LINE) / PAGE) - pages));
    }
    this.top = top;
    return start;
  }
}

let threadHeap: Heap | undefined;
let timesOutgrown = 0;

/** Gives up the work at hand, which `withRoom` then does again in larger heaps. */
function outgrow(bytes: number): never {
  firstPages = Math.max(firstPages, 2 * Math.ceil(bytes / PAGE));
  timesOutgrown++;
  threadHeap = undefined;
  throw new Error("a heap that cannot grow is full");
}

/** A heap that is kept between calls must be made anew when this has changed. */
export function heapGeneration(): number {
  return timesOutgrown;
}

/** For work that has no effects. Where heaps cannot grow, it starts again each time that it outgrows one. */
export async function withRoom<T>(work: () => Promise<T>): Promise<T> {
  for (;;) {
    const generation = timesOutgrown;
    try {
      return await work();
    } catch (error) {
      if (generation === timesOutgrown) throw error;
    }
  }
}

/** This thread's private heap. A parallel loop frees what its body took; other code uses `scope`. */
export function scratch(): Heap {
  threadHeap ??= Heap.create();
  return threadHeap;
}
