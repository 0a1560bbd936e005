import { Chart } from "./chart.js";
import { byId } from "./dom.js";
import * as figures from "./figures.js";
import { showHeard, showLost } from "./liveness.js";
import { showOverview } from "./overview.js";
import { showPeers } from "./peers.js";
import { follow } from "./stream.js";

/** @import { Measurement, Point, Update } from "./types.js" */

/** As many as the daemon keeps. */
const HISTORY_POINTS = 1200;

const charts = {
  history: new Chart(byId("history")),
  response: new Chart(byId("response")),
  spectra: new Chart(byId("spectra")),
  constellation: new Chart(byId("constellation")),
  rates: new Chart(byId("rates")),
};

/** @type {Point[]} */
let points = [];
/** @type {Measurement | null} */
let measurement = null;

/**
 * @param {Update} update
 * @param {boolean} first A new connection tells everything again, and may be to a new daemon.
 */
function show(update, first) {
  const { status } = update;
  if (first) [points, measurement] = [[], null];
  points = points.concat(update.history).slice(-HISTORY_POINTS);
  if (update.measurement !== undefined) measurement = update.measurement;
  // After a fault or during calibration, the last measurement no longer tells the present.
  const current = ["acquiring", "locked", "degraded"].includes(status.state) ? measurement : null;

  showOverview(status);
  showHeard(status, first);
  showPeers(status.link.peers);
  charts.history.show(figures.cancellation(status, points));
  charts.response.show(figures.response(status, current));
  charts.spectra.show(figures.spectra(status, current));
  charts.constellation.show(figures.constellation(status, current));
  charts.rates.show(figures.rates(status, points));
}

let following = new AbortController();

/** A hidden tab gives its stream back: a browser allows only six to one host. */
function followWhileVisible() {
  following.abort();
  following = new AbortController();
  if (document.hidden) document.title = byId("name").textContent ?? "fded";
  else void follow({ update: show, lost: showLost }, following.signal);
}

document.addEventListener("visibilitychange", followWhileVisible);
followWhileVisible();
