// The fewest servers that meet a target.

import { getJson } from "./api.js";
import { curlFold } from "./curl.js";
import { action, byId, fill, h } from "./dom.js";
import { binder, checkbox, input, PERCENT, select } from "./fields.js";
import { counted, UNITS } from "./format.js";
import { onKeyChange } from "./key.js";
import { brief, keyFigures, LOSSES, wordsFor } from "./measures.js";
import { editModel, model, onModelChange } from "./model.js";
import { badge, exactness, heading, notes, table, tiles } from "./parts.js";
import { Picture } from "./picture.js";
import { sharedRequest } from "./questions.js";
import { Result } from "./result.js";

/** The words for each target, and the share that it starts with if it bounds one. */
const TARGETS = {
  wait_probability: ["Few have to wait", 0.2],
  service_level: ["Most start service on time", 0.8],
  mean_wait: ["A short average wait"],
  blocking_probability: ["Few are turned away", 0.01],
  abandonment_probability: ["Few give up waiting", 0.05],
  utilization: ["Servers are not too busy", 0.8],
};

const panel = byId("sizing");
const result = new Result(panel, { form: byId("target-fields"), pauseMs: 300 });
const picture = new Picture("servers", [[null, "The target, by number of servers"]]);
const wanted = { measure: "wait_probability", share: 0.2, hold_waiting_room: true };

export function showSizing() {
  onModelChange((source) => {
    // Another model has its own unit, in which the old time would mean something else.
    if (["example", "address", "log"].includes(source)) wanted.time = model.request.answer_within ?? undefined;
    drawFields();
    refresh();
  });
  onKeyChange(refresh);
  byId("sizing-tab").addEventListener("click", refresh);
}

/** A search takes many solves, so it is made only while it can be seen. */
function refresh() {
  if (panel.hidden) result.clear();
  else result.refresh(size);
}

function drawFields() {
  const bound = binder("target", wanted, (name) => {
    if (name === "measure") {
      wanted.share = TARGETS[wanted.measure][1];
      wanted.time ??= model.request.answer_within ?? undefined;
      drawFields();
    }
    refresh();
  });
  const share = (label, pointer) => input({ ...bound("share"), label, pointer, type: PERCENT, suffix: "%" });
  const time = (label, pointer) =>
    input({ ...bound("time"), label, pointer, suffix: UNITS[model.unit].plural });
  const bounds = {
    service_level: () => [share("At least", "/targets"), time("Wait no longer than", "/answer_within")],
    mean_wait: () => time("At most", "/targets"),
  };
  const options = Object.entries(TARGETS).map(([measure, [words]]) => [measure, words]);
  fill(
    byId("target-fields"),
    select({ ...bound("measure"), label: "Target", options }),
    bounds[wanted.measure]?.() ?? share("At most", "/targets"),
    model.request.queue?.capacity &&
      checkbox({
        ...bound("hold_waiting_room"),
        label: "Each added server brings its own place in the room",
      }),
  );
}

function request() {
  const { measure, share, time } = wanted;
  const json = { ...sharedRequest(), vary: "servers" };
  if (json.queue?.capacity && wanted.hold_waiting_room) json.hold_waiting_room = true;
  if (measure === "service_level")
    return { ...json, answer_within: time, targets: [{ measure, at_least: share }] };
  return { ...json, targets: [{ measure, at_most: measure === "mean_wait" ? time : share }] };
}

async function size(signal) {
  const call = { path: "v1/optimize", json: request() };
  if (call.json.network)
    return h("p", {}, "This is for one queue. In a network, change a station’s servers in the JSON.");
  if (call.json.queue?.server_rates || call.json.queue?.server_schedule)
    return h("p", {}, "This is for like servers that are always on duty. Change the model to those first.");
  const needsTime = ["service_level", "mean_wait"].includes(wanted.measure);
  if (needsTime && wanted.time === undefined) return h("p", {}, "Say how long a wait is acceptable.");
  const { value, queue, solution, curve, notes: own } = await getJson(call, signal);
  const servers = counted(value, "server");
  const use = () => {
    const room = queue.capacity ?? undefined;
    editModel({ "/queue/servers": value, "/queue/capacity": room, "/queue/unlimited_servers": undefined });
    byId("sizing-tab").focus();
  };
  const distinct = new Map([...own, ...solution.notes].map((note) => [note.detail, note]));
  return [
    heading(`You need ${servers}`, exactness(solution.exact), badge(solution.kendall)),
    notes([...distinct.values()], solution.exact ? undefined : "These figures are an approximation"),
    tiles(keyFigures(solution.measures, model.unit)),
    value !== call.json.queue.servers && action(`Put ${servers} in the model`, use),
    picture.of({ ...call, path: "v1/optimize/plot" }, model.unit),
    curveTable(curve),
    curlFold("sizing", call),
  ];
}

function curveTable(curve) {
  const lost = LOSSES.filter((name) => curve[0]?.measures[name]);
  const names = [...new Set([wanted.measure, "mean_wait", ...lost])];
  const rows = curve.map(({ value, measures, meets_targets: meets, exact }) => [
    [String(value), !exact && h("small", {}, "approximate")],
    ...names.map((name) => brief(name, measures[name], model.unit)),
    meets ? "Met" : h("span", { class: "miss" }, "Missed"),
  ]);
  return table("With fewer or more", ["Servers", ...names.map(wordsFor), "Target"], rows);
}
