// Writes the made-up data of two studies, and of the manual's examples: `node experiments/generate.js [FOLDER]`.
import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

// Park and Miller's generator, whose products are exact in a double.
let state = 20_240_305;
function uniform() {
  state = (state * 48_271) % 2_147_483_647;
  return state / 2_147_483_647;
}
const pick = (items) => items[Math.floor(uniform() * items.length)];
const range = (length) => Array.from({ length }, (_, i) => i);

const TOPICS = {
  billing: ["invoice", "refund", "charged twice", "my card", "not paid", "wrong amount", "receipt", "discount code"],
  delivery: ["parcel", "not arrived", "courier", "tracking number", "wrong address", "paid already", "still waiting"],
  product: ["arrived broken", "manual", "does not start", "battery", "wrong size", "spare part", "makes a noise"],
};
const FILLERS = ["hello", "please help", "my order", "since last week", "thank you", "again", "today", "what now"];

function tickets() {
  const teams = Object.keys(TOPICS);
  const rows = range(1200).map(() => {
    const team = pick(teams);
    const topic = () => pick(TOPICS[uniform() < 0.75 ? team : pick(teams)]);
    const phrases = [pick(FILLERS), topic(), pick(FILLERS), topic(), ...(uniform() < 0.5 ? [topic()] : [])];
    return `"${phrases.join(", ")}",${pick(["mail", "chat"])},${team}`;
  });
  return ["message,channel,team", ...rows];
}

const SHOPS = { centre: [300, 2], station: [180, 1], suburb: [90, 1] };
const BY_WEEKDAY = [0.6, 0.9, 0.9, 0.95, 1, 1.2, 1.45];
const BY_MONTH = [0.85, 0.85, 0.9, 1, 1.05, 1.1, 1.1, 1.05, 1, 1, 1.05, 1.2];

function shopSales() {
  const rows = range(900).flatMap((elapsed) => {
    const day = new Date(Date.UTC(2022, 0, 1 + elapsed));
    return Object.entries(SHOPS).map(([shop, [usual, importance]]) => {
      const offer = uniform() < 0.15;
      const season = BY_WEEKDAY[day.getUTCDay()] * BY_MONTH[day.getUTCMonth()];
      const noise = 0.85 + 0.15 * (uniform() + uniform());
      const sales = Math.round(usual * season * (1 + elapsed / 900) * (offer ? 1.3 : 1) * noise);
      return `${day.toISOString().slice(0, 10)},${shop},${offer},${importance},${sales}`;
    });
  });
  return ["day,shop,offer,importance,sales", ...rows];
}

/** Near enough to a normal number. */
const bell = () => 2 * (uniform() + uniform() + uniform() - 1.5);

function customers(count, firstId, withLabel) {
  const rows = range(count).map((r) => {
    const [age, bill, plan] = [Math.round(45 + 8 * bell()), 60 + 10 * bell(), pick(["basic", "plus", "pro"])];
    const churned = (bill - 60) / 10 - (age - 45) / 10 + (plan === "basic") + bell() > 0.6 ? "yes" : "no";
    return [`C${firstId + r}`, age, r % 19 ? bill.toFixed(2) : "", plan, churned];
  });
  return [["id", "age", "bill", "plan", "churned"], ...rows].map((cells) => cells.slice(0, withLabel ? 5 : 4).join());
}

const NEW_PRICES = { hatchback: 16_000, saloon: 24_000, estate: 27_000, van: 21_000 };

/** Each car is listed three times. Its condition moves its price, and is in no column. */
function listings(cars) {
  const grouped = (value) => Math.round(value).toLocaleString("en-US");
  return range(cars).flatMap(() => {
    const plate = `${pick("ABCDEFGH")}${pick("JKLMNPRS")}-${Math.floor(1000 + 9000 * uniform())}`;
    const [body, age, condition] = [pick(Object.keys(NEW_PRICES)), 1 + Math.floor(12 * uniform()), 1 + bell() / 8];
    const [power, distance] = [Math.round(110 + 25 * bell()), age * (13_000 + 3000 * bell())];
    return range(3).map((time) => {
      const price =
        Math.round(
          (NEW_PRICES[body] * (power / 110) * condition * (1 - time / 100)) / (1 + age / 8 + distance / 2e5) / 10,
        ) * 10;
      const listed = `${1 + Math.floor(28 * uniform())}/${1 + Math.floor(12 * uniform())}/2024`;
      const cells = [
        plate,
        listed,
        body,
        uniform() < 0.005 ? "Unknown" : age,
        `"${grouped(distance + 400 * time)} km"`,
        `${power} bhp`,
      ];
      return { cells: cells.join(), price, fee: price / 50, shown: `"$${grouped(price)}"` };
    });
  });
}

const CAR_COLUMNS = "plate,listed,body,age,mileage,power";

/** As a dealer might publish it: with a title, a total, and a fee that is worked out from the price. */
function cars() {
  const rows = listings(500);
  const total = rows.reduce((sum, { price }) => sum + price, 0);
  const lines = rows.map(({ cells, fee, shown }) => `${cells},${fee},${shown}`);
  return ["Used cars listed in 2024", "", `${CAR_COLUMNS},fee,price`, ...lines, `Total,,,,,,${total / 50},${total}`];
}

const FILES = {
  "tickets.csv": tickets(),
  "shop-sales.csv": shopSales(),
  "customers.csv": customers(1500, 1, true),
  "new.csv": customers(20, 1501, false),
  "cars.csv": cars(),
  "new-cars.csv": [CAR_COLUMNS, ...listings(10).flatMap(({ cells }, r) => (r % 3 ? [] : cells))],
};

const folder = process.argv[2] ?? fileURLToPath(new URL("data", import.meta.url));
mkdirSync(folder, { recursive: true });
for (const [name, lines] of Object.entries(FILES)) writeFileSync(join(folder, name), `${lines.join("\n")}\n`);
