// The steady state of the model, solved again at each change.

import { getJson } from "./api.js";
import { curlFold } from "./curl.js";
import { byId, fold } from "./dom.js";
import { onKeyChange } from "./key.js";
import { figure, keyFigures, measureRows, partTables, percentileTable } from "./measures.js";
import { mendFor } from "./mend.js";
import { model, onModelChange } from "./model.js";
import { badge, exactness, heading, notes, table, tiles } from "./parts.js";
import { Picture } from "./picture.js";
import { solveRequest } from "./questions.js";
import { Result } from "./result.js";

/** The answer in one line, for a screen reader and for a phone, where the rest is below the form. */
const glance = byId("glance");
const picture = new Picture("queue", [
  ["number_in_system", "Customers present"],
  ["wait", "Waiting time"],
  ["diagram", "State diagram"],
]);

export function showAnswer() {
  const result = new Result(byId("answer"), { form: byId("model"), mendFor });
  const refresh = () => {
    glance.textContent = "…";
    result.refresh(solve);
  };
  onModelChange(refresh);
  onKeyChange(refresh);
}

async function solve(signal) {
  try {
    const call = { path: "v1/solve", json: solveRequest() };
    const solution = await getJson(call, signal);
    const [[words, value]] = keyFigures(solution.measures, model.unit);
    glance.textContent = `${words}: ${value}${solution.exact ? "" : " (approximation)"}`;
    return report(solution, call, model.unit);
  } catch (error) {
    if (!signal.aborted) glance.textContent = error.message;
    throw error;
  }
}

function report(solution, call, unit) {
  const { measures, exact } = solution;
  const rows = measureRows([measures], unit, (name) => [figure(name, measures[name], unit)]);
  return [
    heading("In the long run", exactness(exact), badge(solution.kendall)),
    notes(solution.notes, exact ? undefined : "These figures are an approximation"),
    tiles(keyFigures(measures, unit)),
    picture.of({ ...call, path: "v1/solve/plot" }, unit),
    partTables(solution, unit),
    percentileTable(solution, unit),
    fold(
      "all-measures",
      "Every measure",
      table("Measures", ["Measure", exact ? "Exact" : "Approximate"], rows),
    ),
    curlFold("answer", call),
  ];
}
