// Sends a log or a forecast, and sends it again at each correction.

import { getJson } from "./api.js";
import { byId, fill, fold, h, unfold } from "./dom.js";
import { onFile } from "./drop.js";
import { binder, select } from "./fields.js";
import { onKeyChange } from "./key.js";
import { logReport } from "./log-report.js";
import { planOfLog, planReport } from "./plan.js";
import { readingReport } from "./reading.js";
import { Result } from "./result.js";
import { openTab } from "./tabs.js";
import { columnFields, leftOutField, questionFields, spellingFields } from "./upload-form.js";

const KINDS = [
  ["log", "A log: one row a customer"],
  ["forecast", "A forecast: one row an interval"],
];
const FORECAST_PATH = "v1/staffing/file";

const report = new Result(byId("report"), { form: byId("upload"), pauseMs: 400 });
const columns = h("div");
/** What is asked. It outlasts a file, unlike `upload.corrections`. */
const terms = { service_level: 0.8, within: 20, deadline: "answer_within_seconds" };
let upload = null;

export function showUpload() {
  onFile((file) => {
    upload = { file, kind: "log", isKindKnown: false, corrections: {}, found: {}, headers: [] };
    delete terms.servers; // They were another log's.
    byId("file-name").textContent = file.name;
    byId("file-welcome").hidden = true;
    if (byId("file-view").hidden) openTab("file-tab");
    report.clear();
    drawForm();
    refresh();
  });
  onKeyChange(() => upload && refresh());
}

const refresh = () => report.refresh(send);

/** These fields show their names in the API, since its notes refer to them so. */
const correction = (name) => ({ ...binder("read", upload.corrections, refresh)(name), apiName: name });

function setKind(kind) {
  Object.assign(upload, { kind, isKindKnown: true, corrections: {}, found: {} });
  drawForm();
}

function drawForm() {
  const { kind } = upload;
  const onChange = (chosen) => (setKind(chosen), refresh());
  const changed = (name) => (name === "deadline" && drawForm(), refresh());
  drawColumns();
  fill(
    byId("upload-form"),
    select({ id: "file-kind", label: "This file is", options: KINDS, value: kind, onChange }),
    questionFields(kind, binder("terms", terms, changed)),
    fold("columns", "Correct a column", columns, leftOutField(correction)),
    spellingFields(kind, correction),
  );
}

function drawColumns() {
  const { kind, headers, found } = upload;
  fill(columns, columnFields(kind, correction, headers, found));
}

/** The terms of these names that are given. */
function given(...names) {
  const all = { ...terms, [upload.kind === "log" ? terms.deadline : "answer_within_seconds"]: terms.within };
  return Object.fromEntries(names.filter((name) => all[name] !== undefined).map((name) => [name, all[name]]));
}

function callFor({ kind, file, corrections }) {
  const shared = given("service_level", "answer_within_seconds", "arrival_scale", "interval_seconds");
  const form = { file, ...corrections, ...shared };
  if (kind === "log")
    return { path: "v1/logs", form: { ...form, ...given("finish_within_seconds", "servers") } };
  const own = given("shrinkage", "patience_seconds", "handle_time_seconds", "carry_over");
  return { path: FORECAST_PATH, form: { ...form, ...own } };
}

async function send(signal) {
  const call = callFor(upload);
  let answer;
  try {
    answer = await getJson(call, signal);
  } catch (error) {
    const { code, detail, headers } = error.problem ?? {};
    if (headers?.length) learn({ headers, found: {} });
    // The service tells a forecast from a log, and names the path that takes it.
    if (upload.isKindKnown || code !== "unreadable_file" || !detail.includes(FORECAST_PATH)) throw error;
    setKind("forecast");
    return send(signal);
  }
  const { reading } = answer;
  learn({ headers: reading.headers, found: reading.columns });
  if (upload.kind === "forecast") return [readingReport(reading, "forecast"), planReport(answer, call)];
  const planTerms = given(
    "service_level",
    "answer_within_seconds",
    "interval_seconds",
    "shrinkage",
    "patience_seconds",
  );
  const plan = await planOfLog(answer, planTerms, signal);
  return [readingReport(reading, "log"), logReport(answer, call, replayThrough), plan];
}

function replayThrough(servers) {
  terms.servers = servers;
  drawForm();
  unfold(byId("terms-servers"));
  byId("terms-servers").focus();
  refresh();
}

function learn(facts) {
  Object.assign(upload, facts);
  drawColumns();
}
