import { type Loaded, type LoadRequest, loadTable } from "../../datasets/load.ts";
import { loopTotals } from "../pool/meter.ts";
import { defineJob } from "../pool/protocol.ts";

export const loadJob = defineJob(
  "load",
  async (request: LoadRequest, parallel): Promise<Loaded & { tasks: number; bytesExchanged: number }> => {
    const before = { ...loopTotals };
    const loaded = await loadTable(request, parallel);
    return {
      ...loaded,
      tasks: loopTotals.tasks - before.tasks,
      bytesExchanged: loopTotals.bytesExchanged - before.bytesExchanged,
    };
  },
);
