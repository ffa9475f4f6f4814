import type { instantiate } from "../../dist/kernels.js";
import { machine } from "./machine.ts";

/** The functions exported by src/index.kernel.ts. Pointers are byte offsets into the instance's memory. */
export type Kernels = Awaited<ReturnType<typeof instantiate>>;

let compiled: WebAssembly.Module | undefined;

export function kernelModule(): WebAssembly.Module {
  // V8 optimizes a kernel once it runs hot. A flag could make it do so at once, but any flag also makes each new thread
  // compile Node's own modules afresh, which costs more.
  compiled ??= new WebAssembly.Module(machine.kernelBytes());
  return compiled;
}

/** Workers take the main thread's module, so that each kernel is compiled once. */
export function adoptKernelModule(module: WebAssembly.Module): void {
  compiled = module;
}

export function instantiateKernels(memory: WebAssembly.Memory): Kernels {
  return new WebAssembly.Instance(kernelModule(), { env: { memory } }).exports as unknown as Kernels;
}
