// Reads what MLRUN_TRACE wrote, as stretches of time in each of which the same threads have work.

/** Stretches of `{ from, to, working, name }` in milliseconds from `start`. `name` is what a thread that works alone is at. */
export function stretchesOf(text, start, end) {
  const events = JSON.parse(`[${text.trim().replace(/,$/, "")}]`);
  const edges = events
    .flatMap((event) => [
      { at: event.ts / 1000, event, opens: true },
      { at: (event.ts + event.dur) / 1000, event, opens: false },
    ])
    .sort((a, b) => a.at - b.at);
  const open = new Set();
  const stretches = [];
  let from = start;
  for (const { at, event, opens } of [...edges, { at: end }]) {
    const spans = [...open];
    const waiting = new Set(spans.filter(({ cat }) => cat === "wait").map(({ tid }) => tid));
    const busy = spans.filter(({ cat, tid }) => cat !== "wait" && !waiting.has(tid));
    const working = new Set(busy.map(({ tid }) => tid)).size;
    const outside = from === start ? "starting" : event ? "between jobs" : "reporting";
    stretches.push({ from: from - start, to: at - start, working, name: busy.at(-1)?.name ?? outside });
    from = at;
    if (opens) open.add(event);
    else open.delete(event);
  }
  return stretches;
}

/** The milliseconds in which at most one worker has work, by what it is at, longest first. */
export function serialParts(stretches) {
  const parts = new Map();
  for (const { from, to, working, name } of stretches) {
    const own = name.replace(/ × \d+$/, "");
    if (working <= 1 && to > from) parts.set(own, (parts.get(own) ?? 0) + to - from);
  }
  return [...parts].sort((a, b) => b[1] - a[1]);
}

/** The share of the workers' busy time in which at least `threads` of them have work, on a machine of so many `cores`. */
export function shareWithWorkFor(stretches, threads, cores) {
  const busyTime = (some) =>
    some.reduce((sum, { from, to, working }) => sum + (to - from) * Math.min(working, cores), 0);
  return busyTime(stretches.filter(({ working }) => working >= threads)) / busyTime(stretches);
}
