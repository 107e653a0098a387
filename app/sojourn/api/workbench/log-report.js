// What a log says: the servers that it needed, its waits, and whether the formulas fit it.

import { curlFold } from "./curl.js";
import { action, fold, h } from "./dom.js";
import { counted, duration, number } from "./format.js";
import { withoutNulls } from "./json.js";
import { figure, measureRows } from "./measures.js";
import { updateModel } from "./model.js";
import { badge, heading, notes, prose, table, tiles } from "./parts.js";
import { Picture } from "./picture.js";
import { openTab } from "./tabs.js";

const picture = new Picture("log", [[null, "Arrivals over the day, and the waits"]]);

/** `replayThrough(servers)` asks again with that many. */
export function logReport(log, call, replayThrough) {
  const { servers_needed: needed, observed, replayed, patience_seconds: patience } = log;
  const count = (servers) => (servers == null ? "None will do" : number(servers));
  const through = log.servers == null ? "Replayed" : `Replayed through ${counted(log.servers, "server")}`;
  const sets = [observed?.measures, replayed.measures].filter(Boolean);
  const rows = measureRows(sets, "second", (name) => sets.map((set) => figure(name, set[name], "second")));
  const failed = log.checks.filter((check) => check.passed === false).length;
  return h(
    "section",
    { id: "log" },
    heading("What the log says"),
    notes(log.notes),
    tiles([
      needed && ["Servers needed, by replaying it", count(needed.replayed)],
      needed && ["By the Erlang C formula", count(needed.erlang_c)],
      observed?.measures.mean_wait != null && [
        "Average wait, as logged",
        duration(observed.measures.mean_wait, "second"),
      ],
      patience != null && ["Average patience", duration(patience, "second")],
    ]),
    needed?.replayed &&
      needed.replayed !== log.servers &&
      action(`Replay it through ${counted(needed.replayed, "server")}`, () => replayThrough(needed.replayed)),
    picture.of({ ...call, path: "v1/logs/plot" }),
    log.queue && action("Open the fitted queue", () => open(log.queue)),
    fold(
      "checks",
      ["Do the formulas fit? ", failed > 0 && badge(`${counted(failed, "check")} failed`, "warn")],
      checks(log.checks),
    ),
    fold(
      "log-measures",
      "Every measure",
      table("Measures", ["Measure", observed && "As logged", through].filter(Boolean), rows),
    ),
    curlFold("log", call),
  );
}

function checks(list) {
  const verdict = (passed) =>
    passed == null ? badge("Too few rows") : passed ? badge("Fits", "good") : badge("Fails", "warn");
  return h(
    "ul",
    { class: "checks" },
    list.map(({ passed, detail }) => h("li", {}, verdict(passed), h("span", {}, prose(detail)))),
  );
}

function open(queue) {
  updateModel({ request: { queue: withoutNulls(queue) }, unit: "second" }, "log");
  openTab("queue-tab");
}
