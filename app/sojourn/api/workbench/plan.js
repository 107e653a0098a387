// A staffing plan, and its download.

import { getBlob, getJson, Refusal } from "./api.js";
import { curlFold } from "./curl.js";
import { action, fill, h } from "./dom.js";
import { duration, number, percent } from "./format.js";
import { badge, heading, notes, table, tiles } from "./parts.js";
import { Picture } from "./picture.js";
import { explain } from "./problems.js";

const MOST_ROWS = 200;
const LOG_INTERVAL_SECONDS = 1800;
const METHODS = { erlang_c: "Erlang C", erlang_a: "Erlang A", transient: "With carry-over" };
const UNFIT_LOG =
  "This plan assumes that customers come at random within each interval and that service times are exponential. " +
  "The log fails a check of that, so the plan may be off. The replay above makes no such assumption.";
const ROSTER =
  "The file gives agents. Where it does, the plan shows how those agents fare, not how many the target needs. " +
  "For that, name their column under “Correct a column”, as one to leave out.";

const picture = new Picture("staffing", [[null, "Calls and agents in each interval"]]);

/** The plan for a log's intervals. Their volumes are scaled already. */
export async function planOfLog(log, terms, signal) {
  if (terms.answer_within_seconds === undefined || terms.service_level === undefined) {
    return h(
      "section",
      {},
      h("p", { class: "hint" }, "For a staffing plan, give a target for when service starts."),
    );
  }
  const json = { interval_seconds: LOG_INTERVAL_SECONDS, ...terms, intervals: log.intervals };
  const call = { path: "v1/staffing", json };
  let plan;
  try {
    plan = await getJson(call, signal);
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    return h("section", {}, heading("No staffing plan"), explain(error.problem, {}));
  }
  return planReport(plan, call, doubtsOf(log, plan));
}

/** Notes on where the log speaks against the plan's formula. */
function doubtsOf({ checks, servers_needed: { replayed } }, { summary }) {
  const isUnfit = checks.some((check) => check.passed === false && check.name !== "stationary_arrivals");
  const tooFew = `Replayed, the log needed ${replayed} servers throughout, which is more than this plan’s peak.`;
  return [isUnfit && UNFIT_LOG, replayed > summary.peak_agents && tooFew]
    .filter(Boolean)
    .map((detail) => ({ detail }));
}

export function planReport({ method, summary, intervals, notes: caveats, reading }, call, doubts = []) {
  const hasShrinkage = summary.scheduled_agent_intervals !== summary.agent_intervals;
  const failure = h("div");
  return h(
    "section",
    { id: "plan" },
    heading("Staffing plan", badge(METHODS[method] ?? method)),
    notes([...(reading?.columns.agents ? [{ detail: ROSTER }] : []), ...doubts, ...caveats]),
    tiles([
      ["Agents at the peak", number(summary.peak_agents)],
      hasShrinkage && ["To schedule at the peak", number(summary.peak_scheduled_agents)],
      summary.service_level != null && [
        doubts.length ? "On time, if the formula held" : "Answered on time",
        percent(summary.service_level, 3),
      ],
      ["Intervals", number(intervals.length)],
    ]),
    action("Download the plan (CSV)", () => download(call, failure), "primary"),
    failure,
    picture.of({ ...call, path: `${call.path}/plot` }),
    intervalTable(intervals, hasShrinkage),
    curlFold("plan", call),
  );
}

function intervalTable(intervals, hasShrinkage) {
  const someHangUp = intervals.some((each) => each.abandonment_probability > 0);
  const columns = [
    ["Start", (each) => each.start?.replace(/^(\d{4}-\d\d-\d\d)T(\d\d:\d\d)(:00(?![.\d]))?/, "$1 $2")],
    ["Calls", (each) => number(each.volume)],
    ["Agents", (each) => number(each.agents)],
    hasShrinkage && ["To schedule", (each) => number(each.scheduled_agents)],
    ["On time", (each) => (each.service_level == null ? null : percent(each.service_level, 3))],
    someHangUp && ["Hang up", (each) => percent(each.abandonment_probability, 3)],
    [
      someHangUp ? "Average wait of those served" : "Average wait",
      (each) => (each.mean_wait_seconds == null ? null : duration(each.mean_wait_seconds, "second")),
    ],
  ].filter(Boolean);
  const caption =
    intervals.length > MOST_ROWS
      ? `The first ${MOST_ROWS} intervals. The download has all.`
      : "Each interval";
  const rows = intervals.slice(0, MOST_ROWS).map((each) => columns.map(([, cell]) => cell(each)));
  return table(
    caption,
    columns.map(([words]) => words),
    rows,
    "tall",
  );
}

async function download(call, failure) {
  fill(failure);
  try {
    const url = URL.createObjectURL(await getBlob({ ...call, path: `${call.path}?format=csv` }));
    h("a", { href: url, download: "staffing.csv" }).click();
    setTimeout(() => URL.revokeObjectURL(url), 60_000);
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    fill(failure, explain(error.problem, {}));
  }
}
