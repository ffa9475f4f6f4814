/** A blend in ONNX. It mirrors `predictBlend`. */

import { clamped, onnxExpm1, onnxLog1p } from "../onnx/functions.ts";
import type { Operand, Value } from "../onnx/graph.ts";
import type { OnnxPrediction } from "../onnx/prediction.ts";
import { oneHotOf, onnxArgMax, onnxFromScores } from "../onnx/prediction.ts";
import type { OnnxTable } from "../onnx/table.ts";
import type { StepLookup } from "../onnx-pipeline.ts";
import { onnxPipeline } from "../onnx-pipeline.ts";
import type { LabelRange } from "./label-range.ts";
import { boundsOfRange, FARTHEST_TIME, TREND_SPANS } from "./label-range.ts";
import type { Blend, Member } from "./members.ts";

/** As `timesBeyond`. */
function spansBeyond({ times }: LabelRange, table: OnnxTable): Operand {
  const { graph } = table;
  return times.reduce<Operand>((most, { column, first, last }) => {
    const time = table.column(column);
    const spans = graph.div(graph.op("Max", [graph.sub(first, time), graph.sub(time, last)]), last - first);
    const counts = graph.op("And", [
      graph.op("Greater", [spans, most]),
      graph.op("LessOrEqual", [spans, FARTHEST_TIME]),
    ]);
    return graph.where(graph.op("Or", [graph.op("Not", [counts]), graph.isMissing(time)]), most, spans);
  }, 0);
}

function heldInRange(range: LabelRange | undefined, table: OnnxTable, output: Value): Value {
  if (!range) return output;
  const { graph } = table;
  const { floor, ceiling, span } = boundsOfRange(range);
  const trend = graph.mul(graph.mul(TREND_SPANS, spansBeyond(range, table)), span);
  const value = range.logged ? onnxExpm1(graph, output) : output;
  const held = clamped(graph, value, graph.sub(floor, trend), graph.add(ceiling, trend));
  return range.logged ? graph.where(graph.op("Equal", [held, value]), output, onnxLog1p(graph, held)) : held;
}

function outputsOfMember(blend: Blend, member: Member, table: OnnxTable, lookup: StepLookup): Value {
  const { graph } = table;
  const { classCount, votes, range } = blend;
  const { values, scores } = onnxPipeline(table, member, lookup);
  if (classCount > 0) return scores?.areProbabilities && !votes ? scores.value : oneHotOf(graph, values, classCount);
  return heldInRange(
    range,
    table,
    member.logRange ? onnxExpm1(graph, clamped(graph, values, ...member.logRange)) : values,
  );
}

export function blendInOnnx(blend: Blend, table: OnnxTable, lookup: StepLookup): OnnxPrediction {
  const { graph } = table;
  const { members, weights, classCount, decision } = blend;
  const total = members
    .flatMap((member, i) =>
      weights[i] > 0 ? [graph.mul(weights[i], outputsOfMember(blend, member, table, lookup))] : [],
    )
    .reduce((a, b) => graph.add(a, b));
  if (classCount === 0) return { values: total };
  const prediction = onnxFromScores(graph, total, classCount);
  return decision
    ? { ...prediction, values: onnxArgMax(graph, graph.mul(total, graph.constant(decision.factors))) }
    : prediction;
}
