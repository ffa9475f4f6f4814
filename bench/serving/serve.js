// `node serve.js MODEL CALLS LOADS`: the peak memory in each half of so many calls of one row, and then of so many loadings.
import { loadModel } from "../../dist/js/index.js";
import { rowOf } from "./rows.js";

const [folder, calls, loads] = process.argv.slice(2);

/** Nothing here forces a collection, or even lets the event loop turn. */
async function peaksOfHalves(times, work) {
  const peaks = [0, 0];
  for (let time = 0; time < times; time++) {
    await work(time);
    const half = Math.floor((2 * time) / times);
    peaks[half] = Math.max(peaks[half], process.memoryUsage.rss());
  }
  return peaks;
}

const model = await loadModel(folder);
const calling = await peaksOfHalves(Number(calls), (time) => model.predict([rowOf(time)]));
const loading = await peaksOfHalves(Number(loads), async (time) => (await loadModel(folder)).predict([rowOf(time)]));
console.log(JSON.stringify({ calling, loading }));
