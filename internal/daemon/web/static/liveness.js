// Says plainly when what the page shows can no longer be trusted.

import { byId, setText } from "./dom.js";
import { isRunning, showState } from "./overview.js";

/** @import { Status } from "./types.js" */

/** A running loop has a cycle each second, and its radio's clock never stops. */
const STALL_MS = 15000;

/** @type {Date | undefined} */
let heardAt;
let progress = NaN;
let progressAtMs = 0;

/**
 * @param {Status} status
 * @param {boolean} first of its connection
 */
export function showHeard(status, first) {
  heardAt = new Date();
  // A node that only listens has no cycles, and a slow simulation may take long over one.
  const now = status.simulated || !status.limits.tx_allowed || !status.tx_enabled ? status.radio_time_s : status.counters.cycles;
  if (first || now !== progress || !isRunning(status)) [progress, progressAtMs] = [now, performance.now()];
  const stalled = performance.now() - progressAtMs > STALL_MS;
  show(stalled ? "The daemon answers, but its RF loop has stopped. The figures below are old." : "");
}

/** @param {string} cause */
export function showLost(cause) {
  const since = heardAt ? ` The figures below are from ${heardAt.toLocaleString()}.` : "";
  show(`${cause}.${since} Reconnecting…`);
}

/** @param {string} problem empty if there is none */
function show(problem) {
  setText("banner", problem);
  byId("banner").hidden = !problem;
  document.body.dataset.connection = problem ? "lost" : "live";
  if (problem) showState("unknown");
}
