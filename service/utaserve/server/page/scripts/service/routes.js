// The routes of the public API that the page uses.

import { pause, request } from "./requests.js";

const FIRST_POLL_MILLISECONDS = 50;
const SLOWEST_POLL_MILLISECONDS = 500;

export async function importFiles(files, query, { signal }) {
  let body = files[0].bytes;
  if (files.length > 1) {
    body = new FormData();
    for (const { name, bytes } of files) body.append("files", new Blob([bytes]), name);
  }
  return (await request(`v1/import?${query}`, { method: "POST", body, signal })).json();
}

/** Calls a route that answers with a file. */
export async function fetchFile(route, body) {
  return (await post(route, body)).blob();
}

/** Calls a route that answers with JSON. */
export async function ask(route, body, { signal }) {
  return (await post(route, body, { signal })).json();
}

/** Calls a route directly, or as a job that reports its progress if the work is long. */
export async function solve(route, problem, { isLong, signal, onProgress }) {
  if (!isLong) {
    try {
      return await ask(route, problem, { signal });
    } catch (error) {
      if (error.code !== "time_limit") throw error;
    }
  }
  return runJob(route, problem, { signal, onProgress });
}

function post(route, body, { signal, headers } = {}) {
  return request(`v1/${route}`, {
    method: "POST",
    headers: { "Content-Type": "application/json", ...headers },
    body: JSON.stringify(body),
    signal,
  });
}

async function runJob(route, problem, { signal, onProgress }) {
  // This request is never aborted, because a job whose id does not arrive could not be stopped.
  let job = await (await post(route, problem, { headers: { Prefer: "respond-async" } })).json();
  const path = `v1/jobs/${encodeURIComponent(job.id)}`;
  // If this fails, the service removes the job itself in time.
  const remove = () => request(path, { method: "DELETE", keepalive: true }).catch(() => {});
  addEventListener("pagehide", remove);
  try {
    let wait = FIRST_POLL_MILLISECONDS;
    while (job.status === "queued" || job.status === "running") {
      onProgress(job.progress);
      await pause(wait, signal);
      wait = Math.min(1.5 * wait, SLOWEST_POLL_MILLISECONDS);
      job = await (await request(path, { signal })).json();
    }
    return await (await request(`${path}/result`, { signal })).json();
  } finally {
    removeEventListener("pagehide", remove);
    remove();
  }
}
