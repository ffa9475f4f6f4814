/** A saved model as an ONNX file: the whole pipeline, from the columns as they come to the prediction. */

import { encodeOnnx } from "../../algorithms/onnx/encode.ts";
import { failingIf, onnxExpm1 } from "../../algorithms/onnx/functions.ts";
import type { Value } from "../../algorithms/onnx/graph.ts";
import { Graph, MOST_ONNX_BYTES, tooLargeForOnnx } from "../../algorithms/onnx/graph.ts";
import type { OnnxPrediction } from "../../algorithms/onnx/prediction.ts";
import type { ValueInfo } from "../../algorithms/onnx/proto.ts";
import { ELEMENT } from "../../algorithms/onnx/proto.ts";
import type { OnnxTable } from "../../algorithms/onnx/table.ts";
import { onnxPipeline, onnxStep } from "../../algorithms/onnx-pipeline.ts";
import { modelOfType, transformOfType } from "../../algorithms/registry.ts";
import { columnType } from "../../datasets/table.ts";
import { indices, namesOf } from "../../support/collections.ts";
import { InputError } from "../../support/errors.ts";
import { VERSION } from "../../support/package.ts";
import { firstStrictStep } from "../stages/fill-gaps.ts";
import type { Pipeline, SavedModel } from "../store/model.ts";
import { ofItsContents } from "../store/model.ts";
import type { OnnxInput } from "./onnx-inputs.ts";
import { OnnxInputs, OUTPUT_NAMES, ROWS } from "./onnx-inputs.ts";

export interface OnnxFile {
  bytes: Uint8Array;
  inputs: OnnxInput[];
  outputs: string[];
}

const LOOKUP = { modelOfType, transformOfType };

/** A start for the names inside the graph that no column has. */
function freePrefix(names: string[]): string {
  let prefix = "_";
  while (names.some((name) => name.startsWith(prefix))) prefix += "_";
  return prefix;
}

/** As `mlrun predict` does, it stops at a missing cell that comes to a step which cannot take one. */
function withGapsRefused(input: OnnxTable, { steps, model }: Pipeline, values: Value): Value {
  const strict = firstStrictStep({ steps, model });
  if (strict < 0) return values;
  const { graph, stored, outline } = steps
    .slice(0, strict)
    .reduce((table, step) => onnxStep(table, step, LOOKUP), input);
  const numbers = stored.filter((_, c) => columnType(outline, c) !== "free-text");
  if (numbers.length === 0) return values;
  const gaps = graph.sum(graph.cast(graph.isMissing(graph.concat(numbers))), 1);
  const fault = `a missing cell has come to ${(steps[strict] ?? model).type}, which cannot take one`;
  return failingIf(graph, graph.op("Greater", [gaps, 0]), values, fault);
}

/** A model knows only the classes of its training rows. */
function inAllClasses(
  table: OnnxTable,
  { value, width, areProbabilities }: NonNullable<OnnxPrediction["scores"]>,
  places: number[],
  classCount: number,
): Value {
  if (width === classCount) return value;
  const { graph } = table;
  const [own, never] = [graph.split(value, width), table.repeated([areProbabilities ? 0 : -Number.MAX_VALUE])];
  return graph.concat(indices(classCount).map((place) => own[places.indexOf(place)] ?? never));
}

function addOutputs(table: OnnxTable, saved: SavedModel): ValueInfo[] {
  const { graph } = table;
  const { pipeline, task, labelling } = saved;
  const { values: found, scores } = onnxPipeline(table, pipeline, LOOKUP);
  const values = withGapsRefused(table, pipeline, pipeline.logged ? onnxExpm1(graph, found) : found);
  const classes = task === "classification" ? labelling.classes : undefined;
  const known = classes && graph.constant(pipeline.classPlaces.map((place) => classes[place]));
  graph.expose(known ? graph.gather(known, values) : values, OUTPUT_NAMES.prediction);
  const prediction = {
    name: OUTPUT_NAMES.prediction,
    element: classes ? ELEMENT.string : ELEMENT.double,
    dims: [ROWS, 1],
    description: { classification: "The class.", regression: "The number.", clustering: "The cluster, from 0." }[task],
  };
  if (!scores) return [prediction];
  graph.expose(
    classes ? inAllClasses(table, scores, pipeline.classPlaces, classes.length) : scores.value,
    OUTPUT_NAMES.scores,
  );
  const description = `The ${scores.areProbabilities ? "probability" : "margin"} of each ${classes ? "class, in the order of the metadata's classes" : "cluster"}.`;
  return [
    prediction,
    { name: OUTPUT_NAMES.scores, element: ELEMENT.double, dims: [ROWS, classes?.length ?? scores.width], description },
  ];
}

export function onnxOf(saved: SavedModel): OnnxFile {
  const { name, task, schema, labelling, pipeline } = saved;
  const graph = new Graph(freePrefix(schema.names));
  const inputs = new OnnxInputs(graph, saved);
  const outputs = ofItsContents(() => addOutputs(inputs.table(), saved));
  const bytes = encodeOnnx({
    graph: graph.finish(name || "model", inputs.declarations(), outputs),
    version: VERSION,
    description: `The ${pipeline.model.type} model of the experiment ${name}, with all its steps.`,
    metadata: {
      task,
      ...(schema.label !== undefined && { label: schema.label }),
      ...(task === "classification" && { classes: JSON.stringify(labelling.classes) }),
      inputs: JSON.stringify(inputs.described),
    },
  });
  if (bytes.length > MOST_ONNX_BYTES)
    throw new InputError(`The model cannot be exported to ONNX, as ${tooLargeForOnnx().message}.`);
  return { bytes, inputs: inputs.described, outputs: namesOf(outputs) };
}
