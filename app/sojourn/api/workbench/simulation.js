// Runs a simulation of the model, with its progress and a way to stop it.

import { getJson, Refusal } from "./api.js";
import { byId, fill } from "./dom.js";
import { showEstimates } from "./estimates.js";
import { binder, COUNT, input } from "./fields.js";
import { UNITS } from "./format.js";
import { cancelJob, followJob } from "./jobs.js";
import { mendFor } from "./mend.js";
import { model, onModelChange } from "./model.js";
import { sharedRequest } from "./questions.js";
import { Result } from "./result.js";

const [form, start, cancel, bar, status] = ["run-form", "run", "cancel", "progress", "run-status"].map(byId);
const result = new Result(byId("simulation"), { form, mendFor });
const settings = {};
/** The run under way: its job, and whether it has been canceled or overtaken by a change. */
let running = null;

export function showSimulation() {
  onModelChange((source) => {
    if (source !== "form") drawFields();
    outdate();
  });
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    if (!running) run();
  });
  cancel.addEventListener("click", () => {
    running.isCanceled = true;
    status.textContent = "Canceling…";
  });
  addEventListener("pagehide", () => running?.job && cancelJob(running.job).catch(() => {}));
}

function drawFields() {
  const bound = binder("run", settings, outdate);
  const suffix = UNITS[model.unit].plural;
  fill(
    byId("run-fields"),
    input({ ...bound("customers"), label: "Customers in a run", type: COUNT, placeholder: "100000" }),
    input({ ...bound("duration"), label: "Or its length", placeholder: "–", suffix }),
    input({ ...bound("replications"), label: "Runs", type: COUNT, placeholder: "10" }),
    input({ ...bound("seed"), label: "Seed", type: COUNT, placeholder: "Any" }),
  );
}

function outdate() {
  if (running) running.isOvertaken = true;
  if (result.element.dataset.state === "refused") result.clear();
  if (result.element.dataset.state === "current") {
    result.outdate("Out of date: something has changed since this run. Run it again.");
  }
}

async function run() {
  const [mine, { unit }] = [{}, model];
  setRunning(mine, "Starting…");
  result.clear();
  try {
    const json = { ...sharedRequest(), ...settings };
    mine.job = await getJson({ path: "v1/simulations", json });
    const job = await followJob(mine.job, {
      onProgress: showProgress,
      onSilence: () => (status.textContent = "The service is not answering. Trying again…"),
      isUnwanted: () => mine.isCanceled,
    });
    if (job.error) throw new Refusal(job.error);
    setRunning(null, job.result ? "Finished." : "Canceled.");
    if (job.result) result.show(showEstimates(job, json, unit));
  } catch (error) {
    setRunning(null, "");
    if (mine.isOvertaken && error.problem?.code === "unstable_queue") return;
    return result.refuse(error, run);
  }
  if (mine.isOvertaken) outdate();
}

function showProgress({ status: stage, progress }) {
  if (stage !== "queued") bar.value = progress;
  if (running.isCanceled) return;
  status.textContent = stage === "queued" ? "Waiting its turn…" : `${Math.floor(progress * 100)}% done`;
}

function setRunning(run, words) {
  const hadFocus = [start, cancel].includes(document.activeElement);
  running = run;
  start.hidden = Boolean(run);
  cancel.hidden = bar.hidden = !run;
  bar.removeAttribute("value");
  status.textContent = words;
  if (hadFocus) (run ? cancel : start).focus();
}
