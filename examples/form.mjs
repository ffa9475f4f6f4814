// The script of form.html: it makes a field for each of a model's columns, and scores them as the user types.
// With a bundler, import from "mlrun/predict".
import { loadModel } from "../dist/js/predict.js";

const [form, output, picker] = ["form", "output", "#file"].map((selector) => document.querySelector(selector));

function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

function fieldOf({ name, type, unit, categories }) {
  const options = ["", ...(categories ?? [])].map((category) => new Option(category));
  const field = categories ? element("select", {}, ...options) : element("input", { placeholder: unit ?? type });
  return element("label", {}, name, Object.assign(field, { name }));
}

/** A model that was never tested has no ranges, and one from an early release has no reasons. */
async function bestAnswers(model, row) {
  for (const options of [{ reasons: 3, range: 0.9 }, { reasons: 3 }]) {
    const answers = await model.predict([row], options).catch(() => undefined);
    if (answers) return answers;
  }
  return model.predict([row]);
}

async function answerText(model) {
  const answers = await bestAnswers(model, Object.fromEntries(new FormData(form)));
  const [{ prediction, scores, lower, upper, reasons = [] }] = answers;
  const rounded = (value) => (typeof value === "number" ? Number(value.toPrecision(6)) : value);
  return [
    `Prediction: ${rounded(prediction)}`,
    ...(scores ? [`Score: ${rounded(scores[prediction])}`] : []),
    ...(lower === undefined ? [] : [`90% range: ${rounded(lower)} to ${rounded(upper)}`]),
    ...reasons,
    ...answers.warnings,
  ].join("\n");
}

async function show(work) {
  output.textContent = await work().catch((error) => error.message);
}

function open(source) {
  return show(async () => {
    const model = await loadModel(await (await source).arrayBuffer());
    form.replaceChildren(...model.inputs.map(fieldOf));
    form.oninput = () => show(() => answerText(model));
    return answerText(model);
  });
}

form.onsubmit = (event) => event.preventDefault();
picker.onchange = () => picker.files[0] && open(picker.files[0]);
const address = new URLSearchParams(location.search).get("model");
if (address) open(fetch(address));
