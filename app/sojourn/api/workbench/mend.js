// The one click that gets past a refusal of the model.

import { action, byId } from "./dom.js";
import { counted, rounded } from "./format.js";
import { valueAt } from "./json.js";
import { editModel, model } from "./model.js";
import { openTab } from "./tabs.js";

const EASY_LOAD = 0.9;

export function mendFor(problem) {
  if (problem.code === "needs_simulation") return action("Simulate it", simulate, "primary");
  if (problem.code !== "unstable_queue") return null;
  const { pointer } = problem.errors[0];
  const [words, value] = stabilised(pointer, problem);
  const apply = () => {
    editModel({ [pointer]: value });
    (byId(`model${pointer.replaceAll("/", "-")}`) ?? byId("json")).focus();
  };
  return action(problem.station ? `${words} at “${problem.station}”` : words, apply, "primary");
}

/** The words for the mend, and the value that it puts at the pointer. */
function stabilised(pointer, { load, min_servers: needed }) {
  const given = valueAt(model.request, pointer);
  if (pointer.endsWith("/server_rates")) {
    const factor = rounded(load / EASY_LOAD, 3);
    return [`Make the servers ${factor} times as fast`, given.map((rate) => rounded(rate * factor, 6))];
  }
  if (pointer.endsWith("/server_schedule")) {
    const total = (term) => given.reduce((sum, shift) => sum + term(shift), 0);
    const mean = total((shift) => shift.servers * shift.duration) / total((shift) => shift.duration);
    const more = Math.ceil(rounded(needed - mean));
    const shifts = given.map((shift) => ({ ...shift, servers: shift.servers + more }));
    return [`Add ${counted(more, "server")} to every shift`, shifts];
  }
  return [`Use ${counted(needed, "server")}`, needed];
}

function simulate() {
  openTab("simulation-tab");
  byId("run-form").requestSubmit();
}
