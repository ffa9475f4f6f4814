/** Which host works on what. Each gets neighbouring shards or pieces, since a shard's rows may lie in two pieces. */

/** A host gives up shards only once it has this much more than its share, since each must then be read again. */
const TOLERATED_EXCESS = 1.25;

/** Gives the shards that have no live owner, and those of hosts that have too many, to the hosts that have too few. */
export function rebalance<Host>(owners: (Host | undefined)[], live: Host[]): void {
  const share = Math.ceil(owners.length / live.length);
  const held = new Map(live.map((host) => [host, 0]));
  const heldBy = (host: Host | undefined): number => held.get(host as Host) ?? 0;
  for (const [index, owner] of owners.entries())
    if (held.has(owner as Host)) held.set(owner as Host, heldBy(owner) + 1);
    else owners[index] = undefined;
  const crowded = new Set(live.filter((host) => heldBy(host) > TOLERATED_EXCESS * share));
  for (let index = owners.length - 1; index >= 0; index--) {
    const owner = owners[index];
    if (owner === undefined || !crowded.has(owner) || heldBy(owner) <= share) continue;
    held.set(owner, heldBy(owner) - 1);
    owners[index] = undefined;
  }
  const takers = live.toSorted((a, b) => heldBy(a) - heldBy(b));
  for (let index = 0, next = 0; index < owners.length; index++) {
    if (owners[index] !== undefined) continue;
    while (heldBy(takers[next]) >= share) next++;
    owners[index] = takers[next];
    held.set(takers[next], heldBy(takers[next]) + 1);
  }
}

/** The piece after a host's last if that is free; or else the middle of the longest free stretch, which its neighbour reaches last. */
export function nextPiece(isFree: boolean[], last: number | undefined): number | undefined {
  if (last !== undefined && isFree[last + 1]) return last + 1;
  let longest = { from: 0, length: 0 };
  for (let from = 0, to = 0; from < isFree.length; from = to + 1) {
    for (to = from; isFree[to]; ) to++;
    if (to - from > longest.length) longest = { from, length: to - from };
  }
  if (longest.length === 0) return undefined;
  return longest.from === 0 ? 0 : longest.from + Math.floor(longest.length / 2);
}
