/** The units that can be converted into each other, and the words for scales. Any other unit is a dimension of its own. */

export interface Unit {
  /** Its first spelling. */
  name: string;
  dimension: string;
  /** In the dimension's smallest usual unit, or its SI unit. */
  size: number;
}

const DAYS_A_YEAR = 365.25;

/** By dimension: each unit's spellings, with its size. A plural in s need not be listed. */
const SIZES: Record<string, Record<string, number>> = {
  length: {
    "mm millimeter millimetre": 0.001,
    "cm centimeter centimetre": 0.01,
    "m meter metre": 1,
    "km kilometer kilometre": 1000,
    "in inch inches \" '' ″ ”": 0.0254,
    "ft foot feet ' ′ ’": 0.3048,
    "yd yard": 0.9144,
    "mi mile": 1609.344,
  },
  area: {
    "m² m2 sqm": 1,
    "km² km2 sqkm": 1e6,
    "ft² ft2 sqft": 0.09290304,
    "yd² sqyd sqyard": 0.83612736,
    "ha hectare": 1e4,
    "acre ac": 4046.8564224,
  },
  volume: { "ml cc cm3 cm³": 0.001, cl: 0.01, dl: 0.1, "l liter litre ltr": 1, "m³ m3": 1000 },
  mass: {
    "µg μg mcg": 1e-6,
    "mg milligram": 0.001,
    "g gram gm": 1,
    "kg kilo kilogram": 1000,
    "t tonne": 1e6,
    "oz ounce": 28.349523125,
    "lb pound": 453.59237,
    stone: 6350.29318,
  },
  time: {
    "ms msec millisecond": 0.001,
    "s sec second": 1,
    "min mn minute": 60,
    "h hr hour": 3600,
    "d day": 86_400,
    "wk w week": 7 * 86_400,
    "month mo mth": (DAYS_A_YEAR / 12) * 86_400,
    "year y yr": DAYS_A_YEAR * 86_400,
  },
  speed: { "km/h kmh kph kmph": 1 / 3.6, mph: 0.44704, "m/s": 1, "kn kt knot": 1852 / 3600 },
  power: { "W watt": 1, kW: 1000, MW: 1e6, GW: 1e9, "hp bhp": 745.69987158227, PS: 735.49875 },
  energy: { J: 1, kJ: 1000, kcal: 4184, Wh: 3600, kWh: 3.6e6, MWh: 3.6e9, GWh: 3.6e12 },
  frequency: { Hz: 1, kHz: 1e3, MHz: 1e6, GHz: 1e9 },
  pressure: { Pa: 1, "hPa mbar": 100, kPa: 1000, MPa: 1e6, bar: 1e5, psi: 6894.757293168 },
  data: { byte: 1, kB: 1e3, MB: 1e6, GB: 1e9, TB: 1e12, KiB: 2 ** 10, MiB: 2 ** 20, GiB: 2 ** 30, TiB: 2 ** 40 },
};

const SPELLINGS = Object.entries(SIZES).flatMap(([dimension, sizes]) =>
  Object.entries(sizes).flatMap(([written, size]) => {
    const spellings = written.split(" ");
    return spellings.map((spelling): [string, Unit] => [spelling, { name: spellings[0], dimension, size }]);
  }),
);

const EXACT = new Map(SPELLINGS);
/** Letter case is free, but for one letter, and where it is all that tells milli from mega. */
const ANY_CASE = new Map(
  SPELLINGS.filter(([spelling]) => !/^(.|MW|MWh|MPa)$/.test(spelling)).map(([spelling, unit]) => [
    spelling.toLowerCase(),
    unit,
  ]),
).set("l", EXACT.get("l") as Unit);

/** The same for all the ways to write a unit: with or without full stops, spaces and a plural. */
export function plainUnit(written: string): string {
  return written.replace(/[. ]/g, "").replace(/(?<=\p{L}{2})s$/u, "");
}

export function unitNamed(written: string): Unit | undefined {
  const spellings = [written.replace(/[. ]/g, ""), plainUnit(written)];
  return spellings
    .map((each) => EXACT.get(each) ?? ANY_CASE.get(each.toLowerCase()))
    .find((unit) => unit !== undefined);
}

const SCALES = new Map(
  Object.entries({
    "k K thousand": 1e3,
    "L lakh lac": 1e5,
    "M m MM mn mil mln mio million": 1e6,
    "cr crore": 1e7,
    "B b G bn bln billion": 1e9,
    "T tn trillion": 1e12,
  }).flatMap(([written, size]) => written.split(" ").map((spelling): [string, number] => [spelling, size])),
);

/** What a word such as K or million multiplies by. */
export function scaleNamed(written: string): number | undefined {
  const plain = plainUnit(written);
  return SCALES.get(plain) ?? (plain.length > 1 ? SCALES.get(plain.toLowerCase()) : undefined);
}
