/** `mlrun/predict`: saved models for pages, edge functions and bundles. docs/browser.md is its manual. */

import { bytesGiven, type LoadedModel, loadedModel, withMlrunErrors } from "./api/common/loaded-model.ts";
import { adoptKernelModule } from "./compute/wasm.ts";
import { decodeModel } from "./engine/store/model.ts";
import { sourceOfBytes } from "./support/container-reader.ts";
import { InputError } from "./support/errors.ts";

export type { LoadedModel, Predictions, RowOptions, RowPrediction } from "./api/common/loaded-model.ts";
export { MlrunError } from "./support/errors.ts";

export interface LoadOptions {
  /** For a host that compiles no WebAssembly at run time: the module that importing `mlrun/predict.wasm` gives there. */
  kernels?: object;
}

/** Opens the bytes of a model.mlrun. */
export function loadModel(bytes: Uint8Array | ArrayBuffer, { kernels }: LoadOptions = {}): Promise<LoadedModel> {
  return withMlrunErrors(() => {
    const given = bytesGiven(bytes);
    if (!given)
      throw new InputError(
        "loadModel of mlrun/predict takes the bytes of a model file, as in loadModel(await (await fetch(url)).arrayBuffer()).",
      );
    if (kernels instanceof WebAssembly.Module) adoptKernelModule(kernels);
    else if (kernels !== undefined)
      throw new InputError("kernels must be the compiled WebAssembly.Module of mlrun/predict.wasm.");
    return loadedModel(decodeModel(() => sourceOfBytes(given)));
  });
}
export type { ModelInput } from "./engine/stages/model-inputs.ts";
