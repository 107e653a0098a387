// Follows a job to its end. It polls, since an EventSource cannot send the key.

import { getJson } from "./api.js";

const HOLD_SECONDS = 0.4;
const PAUSE_MS = 100;
const RETRY_MS = 1000;
const MOST_RETRIES = 60;

const pause = (ms) => new Promise((resolve) => setTimeout(resolve, ms));
const hasEnded = (job) => !["queued", "running"].includes(job.status);

/** Gives the job once it has ended. A job outlives a restart of the service, so this waits through one. */
export async function followJob(job, { onProgress, onSilence, isUnwanted }) {
  for (let failures = 0; !hasEnded(job); await pause(failures ? RETRY_MS : PAUSE_MS)) {
    if (!failures) onProgress(job);
    try {
      job = await (isUnwanted()
        ? cancelJob(job)
        : getJson({ path: `v1/jobs/${job.id}?wait=${HOLD_SECONDS}` }));
      failures = 0;
    } catch (error) {
      if (!["unreachable", "unavailable"].includes(error.problem?.code) || ++failures > MOST_RETRIES)
        throw error;
      onSilence();
    }
  }
  return job;
}

export function cancelJob(job) {
  return getJson({ path: `v1/jobs/${job.id}/cancel`, method: "POST", keepalive: true });
}
