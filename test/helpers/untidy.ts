/** One table as it might be published, and the same one as it should be read. */

import { rowsFrom } from "./study.ts";

const two = (number) => String(number).padStart(2, "0");

export function untidyRows(count) {
  const rows = rowsFrom(count, (r, normal) => {
    const [power, minutes, age] = [600 + ((r * 37) % 900), 30 + ((r * 53) % 700), 18 + ((r * 11) % 60)];
    const y = Math.round(power + minutes + 5 * age + 20 * normal());
    // Too rare to get a column of its own, which the clean table would lack.
    const isUnknown = r % 200 === 77;
    const shop = ["north", "south", "east"][r % 3];
    const [year, month] = [1980 + Math.floor((r % 240) / 12), two((r % 12) + 1)];
    return {
      untidy: {
        shop,
        power: `${power / 10} bhp`,
        wait: `${Math.floor(minutes / 60)}h ${minutes % 60}m`,
        age: isUnknown ? "Unknown" : age,
        day: `01/${month}/${year}`,
        y: `$${y / 1000}K`,
      },
      clean: { shop, power: power / 10, wait: minutes, age: isUnknown ? null : age, day: `${year}-${month}-01`, y },
    };
  });
  const total = { shop: "Total", power: null, wait: null, age: null, day: null, y: "$9M" };
  return { untidy: [...rows.map(({ untidy }) => untidy), total], clean: rows.map(({ clean }) => clean) };
}
