/** Opens a saved model under Node, by its path or its bytes, and with its plug-ins. */

import { withoutSharing } from "../compute/shared.ts";
import { locatePlugins, pluginScope } from "../engine/plugins/load.ts";
import { findModel } from "../engine/store/find-model.ts";
import { readModel } from "../engine/store/model-file.ts";
import { InputError } from "../support/errors.ts";
import { requirePackage } from "../support/package.ts";
import { checkOptions } from "./common/arguments.ts";
import type { LoadedModel } from "./common/loaded-model.ts";
import { bytesGiven, loadedModel, withMlrunErrors } from "./common/loaded-model.ts";
import type { CallOptions } from "./common/options.ts";

/** Opens a model: a model.mlrun, its run's folder, an experiment's folder, or a model file's bytes. */
export function loadModel(
  source: string | Uint8Array | ArrayBuffer,
  options: Pick<CallOptions, "plugins"> = {},
): Promise<LoadedModel> {
  return withMlrunErrors(async () => {
    requirePackage();
    checkOptions("loadModel", options);
    const withPlugins = await pluginScope(locatePlugins(options.plugins));
    const inScope = <T>(work: () => T): T => withoutSharing(() => withPlugins(work));
    const given = typeof source === "string" ? source : bytesGiven(source);
    if (given === undefined) throw new InputError("loadModel takes a path, or the bytes of a model file.");
    const { file, choice } = typeof given === "string" ? findModel(given) : { file: given, choice: undefined };
    return {
      ...loadedModel(
        inScope(() => readModel(file)),
        inScope,
      ),
      choice,
    };
  });
}
