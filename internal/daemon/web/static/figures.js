// Says what each chart shows. Nothing here touches the page.

import { powerUnit } from "./format.js";
import { isRunning } from "./overview.js";

/** @import { Axis } from "./axis.js" */
/** @import { Figure } from "./chart.js" */
/** @import { ComplexVector, Measurement, Point, Status } from "./types.js" */

const SHORTEST_SPAN_S = 30;
/** The corners of 64-QAM lie at 1.08. */
const CONSTELLATION_EDGE = 1.5;

/** @param {Status} status */
function halfWidthMHz(status) {
  return status.bandwidth_hz / 2e6;
}

/** @param {Status} status */
function notMeasured(status) {
  if (!status.tx_enabled) return "The transmitter is off";
  if (!status.limits.tx_allowed) return "The node only listens";
  return status.board || !isRunning(status) ? "Not measured yet" : "This node has no canceller";
}

/**
 * @param {Status} status
 * @param {Point[]} history
 * @returns {{axis: Axis, x: number[]}}
 */
function timeline(status, history) {
  const x = history.map((p) => p.radio_time_s - status.radio_time_s);
  const range = /** @type {[number, number]} */ ([Math.min(-SHORTEST_SPAN_S, ...x), 0]);
  return { x, axis: { label: `${status.simulated ? "Simulated" : "Radio"} time from now (s)`, range } };
}

/**
 * @param {Status} status
 * @param {Point[]} history
 * @returns {Figure}
 */
export function cancellation(status, history) {
  const { x, axis } = timeline(status, history);
  /** @param {keyof Point} key */
  const measured = (key) => history.map((p) => p[key] || NaN);
  return {
    x: axis,
    y: { label: "Cancellation (dB)", include: [0, 100] },
    empty: notMeasured(status),
    series: [
      { label: "Antenna alone", colour: "antenna", x, y: measured("isolation_db") },
      { label: "With RF", colour: "rf", x, y: measured("rf_sic_db") },
      { label: "With digital", colour: "digital", x, y: measured("total_sic_db") },
    ],
  };
}

/**
 * @param {Status} status
 * @param {Point[]} history
 * @returns {Figure}
 */
export function rates(status, history) {
  const { x, axis } = timeline(status, history);
  const y = history.map((p) => p.received_mbps);
  const idle = status.link.peers.length === 0 && !y.some(Boolean);
  return {
    x: axis,
    y: { label: "Mbit/s", include: [0, 1] },
    empty: "No peer has been heard",
    series: [{ label: "Payload received from all peers, idle time included", colour: "rf", x, y: idle ? [] : y }],
  };
}

/**
 * @param {Status} status
 * @param {Measurement | null} measurement
 * @returns {Figure}
 */
export function response(status, measurement) {
  const x = measurement?.freqs_hz.map((hz) => hz / 1e6) ?? [];
  const centre = x.length > 0 ? (Math.min(...x) + Math.max(...x)) / 2 : 0;
  /** @param {ComplexVector | undefined} v */
  const gainDb = (v) => v?.re.map((re, i) => 20 * Math.log10(Math.hypot(re, v.im[i]))) ?? [];
  return {
    x: { label: "Frequency (MHz)", range: [centre - halfWidthMHz(status), centre + halfWidthMHz(status)] },
    y: { label: "Gain from TX to RX (dB)", include: [-80, -10] },
    empty: notMeasured(status),
    series: [
      { label: "Antenna", colour: "antenna", x, y: gainDb(measurement?.antenna) },
      { label: "Residual after RF", colour: "rf", x, y: gainDb(measurement?.residual) },
    ],
  };
}

/**
 * @param {Status} status
 * @param {Measurement | null} measurement
 * @returns {Figure}
 */
export function spectra(status, measurement) {
  const s = measurement?.spectra;
  const x = s?.offsets_hz.map((hz) => hz / 1e6) ?? [];
  return {
    x: { label: "Offset from the centre (MHz)", range: [-halfWidthMHz(status), halfWidthMHz(status)] },
    y: { label: `Power in each bin (${powerUnit(status)})`, include: [-110, -10] },
    empty: notMeasured(status),
    series: [
      { label: "Sent", colour: "sent", x, y: s?.tx_dbm ?? [] },
      { label: "After RF", colour: "rf", x, y: s?.after_rf_dbm ?? [] },
      { label: "After digital", colour: "digital", x, y: s?.after_digital_dbm ?? [] },
      { label: "Noise", colour: "noise", x, y: s?.noise_dbm ?? [] },
    ],
  };
}

/**
 * @param {Status} status
 * @param {Measurement | null} measurement
 * @returns {Figure}
 */
export function constellation(status, measurement) {
  const heard = status.link.peers.some((p) => p.heard);
  const { re, im } = measurement && heard ? measurement.constellation : { re: [], im: [] };
  const inside = im.map((q, i) => (Math.max(Math.abs(re[i]), Math.abs(q)) <= CONSTELLATION_EDGE ? q : NaN));
  const range = /** @type {[number, number]} */ ([-CONSTELLATION_EDGE, CONSTELLATION_EDGE]);
  return {
    x: { label: "In phase", range },
    y: { label: "Quadrature", range },
    scatter: true,
    empty: "No recent frame from a peer",
    series: [{ label: "A recent frame from a peer, equalised", colour: "digital", x: re, y: inside }],
  };
}
