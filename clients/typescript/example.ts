// Solves a queue, reads an error, uploads a log and follows a job: node example.js URL LOG

import { readFile } from "node:fs/promises";
import createClient from "openapi-fetch";
import type { components, paths } from "./sojourn.js";

type Schemas = components["schemas"];

function answered<Answer>({ data, error }: { data?: Answer; error?: Schemas["Problem"] }): Answer {
  if (data === undefined) throw new Error(error?.detail);
  return data;
}

const [baseUrl, log] = process.argv.slice(2);
const headers = { Authorization: `Bearer ${process.env.SOJOURN_API_KEY ?? "none"}` };
const client = createClient<paths>({ baseUrl, headers });
const clinic: Schemas["Queue"] = { arrival_rate: 45, service_rate: 18, servers: 3 };

const solution = answered(await client.POST("/v1/solve", { body: { queue: clinic } }));
console.log("mean wait:", solution.measures.mean_wait);

const { error } = await client.POST("/v1/solve", { body: { queue: { ...clinic, servers: 2 } } });
if (error?.code === "unstable_queue") console.log("fewest servers:", error.min_servers);

// The generated types give a file as a string, so the file itself is put in when the form is made.
const file = new Blob([await readFile(log)]);
const analysis = answered(
  await client.POST("/v1/logs", {
    body: { file: log, service_level: 0.99, answer_within_seconds: 1 },
    bodySerializer(fields) {
      const form = new FormData();
      for (const [name, value] of Object.entries(fields)) form.set(name, String(value));
      form.set("file", file, fields.file);
      return form;
    },
  }),
);
console.log("rows read:", analysis.reading.rows);
console.log("servers needed:", analysis.servers_needed?.replayed);

let job = answered(await client.POST("/v1/simulations", { body: { queue: clinic, seed: 1 } }));
while (job.status === "queued" || job.status === "running") {
  job = answered(await client.GET("/v1/jobs/{id}", { params: { path: { id: job.id }, query: { wait: 30 } } }));
}
console.log("simulated wait:", job.result?.measures.mean_wait?.value);
