// The words and figures above and below the charts.

import { byId, html, setText } from "./dom.js";
import { NONE, decibels, duration, fixed, powerUnit } from "./format.js";

/** @import { Status } from "./types.js" */

/** Under this share of real time, a simulation is worth calling slow. */
const SLOW_PACE = 0.9;

/** @param {Status} status */
export function isRunning(status) {
  return status.state === "locked" || status.state === "degraded";
}

/** @param {Status} status */
export function showOverview(status) {
  setText("name", status.name);
  showState(status.state);
  byId("simulated").hidden = !status.simulated;
  setText("summary", summary(status));
  setText("details", details(status));
  byId("notes").replaceChildren(...notes(status).map((note) => html("li", {}, note)));
  showProgress(status);
  showCancellation(status);
  showSurroundings(status);
  showTransmitter(status);
}

/** @param {string} state */
export function showState(state) {
  setText("state", state);
  byId("state").dataset.state = state;
  document.title = `${byId("name").textContent}: ${state}`;
}

/** @param {Status} status */
function summary(status) {
  const parts = [
    `${Number((status.center_hz / 1e6).toFixed(3))} MHz`,
    `${status.bandwidth_hz / 1e6} MHz wide`,
    `address ${status.link.address}`,
    `${status.simulated ? "simulated" : "radio"} time ${duration(status.radio_time_s)}`,
  ];
  if (status.sim_pace > 0 && status.sim_pace < SLOW_PACE) parts.push(`${status.sim_pace.toFixed(2)}× real time`);
  return phrases(parts);
}

/**
 * Joins phrases so that a line breaks between them, rather than within one.
 * @param {string[]} parts
 */
function phrases(parts) {
  return parts.map((part) => part.replaceAll(" ", "\u00a0")).join(" · ");
}

/** @param {Status} status */
function details(status) {
  const taps = status.taps.map((t, i) => `tap ${i}: att ${t.att}, phase ${t.phase}, cf ${t.cf}, cq ${t.cq}`);
  const board = status.board && `board ${status.board}`;
  const lead = status.lead_s > 0 ? `lead ${fixed(1e3 * status.lead_s, 2)} ms` : "";
  return phrases([`fded ${status.version}`, status.radio, lead, board, ...taps].filter(Boolean));
}

/**
 * Whatever an operator should know before trusting the figures.
 * @param {Status} status
 */
function notes(status) {
  const found = [];
  if (status.reason) found.push(`${status.state === "fault" ? "Fault" : "Reason"}: ${status.reason}`);
  if (status.mode_reason && isRunning(status)) found.push(`Not in the mode asked for: ${status.mode_reason}`);
  if (status.save_error) found.push(`Saves are failing: ${status.save_error}`);
  if (status.interferer) found.push(interference(status.interferer, powerUnit(status)));
  if (status.overrides.length > 0) {
    const lasting = status.overrides_saved ? "kept across restarts" : "until the daemon restarts";
    found.push(`Set by an operator, ${lasting}: ${status.overrides.join(", ")}. “fdecli reset” returns to the config.`);
  }
  if (status.overrides_note) found.push(`Not restored: ${status.overrides_note}`);
  if (status.leased) found.push("A link test, traffic run or experiment has the node for now.");
  if (status.held) found.push("The board's setting is held: the loop measures, but does not write.");
  if (status.noise_floor_dbm && !status.power_referenced) found.push("The radio has no power reference, so powers are in dBFS.");
  for (const [sensor, locked] of Object.entries(status.sensors)) {
    if (!locked) found.push(`The radio's sensor ${sensor} reads false.`);
  }
  return found;
}

/**
 * @param {NonNullable<Status["interferer"]>} other
 * @param {string} unit
 */
function interference(other, unit) {
  const where = other.hopping ? "hopping" : `${fixed(other.offset_hz / 1e6, 2)} MHz from the centre`;
  return `Another signal: ${decibels(other.power_dbm, unit)}, ${where}, ${fixed(100 * other.share, 0)}% of the time.`;
}

/** @param {Status} status */
function showProgress(status) {
  byId("work").hidden = !status.step;
  const known = status.progress > 0;
  const step = status.step.charAt(0).toUpperCase() + status.step.slice(1);
  setText("step", known ? `${step} · ${Math.floor(100 * status.progress)}%` : step);
  if (known) byId("progress").setAttribute("value", String(status.progress));
  else byId("progress").removeAttribute("value");
}

/**
 * @param {string} id
 * @param {string} figure
 * @param {string} note
 */
function tile(id, figure, note) {
  setText(id, figure);
  setText(`${id}-note`, note);
}

/** @param {Status} s */
function showCancellation(s) {
  /** @param {number} value */
  const figure = (value) => (s.total_sic_db ? decibels(value) : NONE);
  tile("total", figure(s.total_sic_db), "RF and digital");
  tile("rf", figure(s.rf_sic_db), s.isolation_db ? `isolation ${decibels(s.isolation_db)}` : "");
  tile("digital", figure(s.digital_sic_db), "on top of RF");
  tile("rise", figure(s.noise_rise_db), s.noise_floor_dbm ? `floor ${decibels(s.noise_floor_dbm, powerUnit(s))}` : "");
}

/** @type {Record<string, string>} */
const LIMITS = { moving: "Movement", neighbour: "Neighbour", spur: "A spur", phase_noise: "Phase noise", amplifier: "Amplifier", board: "The board" };

/** @param {Status} s */
function showSurroundings(s) {
  const nothing = s.total_sic_db ? "None" : NONE;
  if (s.moving_echo_db) tile("moving", decibels(s.moving_echo_db), `turning at ${fixed(s.moving_echo_hz, 1)} Hz`);
  else tile("moving", nothing, "");
  if (s.limited_by) tile("limit", LIMITS[s.limited_by] ?? s.limited_by, "");
  else tile("limit", s.total_sic_db ? "Noise" : NONE, "");
}

/** @param {Status} s */
function showTransmitter(s) {
  const unit = powerUnit(s);
  const wanted = s.limits.tx_allowed ? `wanted ${decibels(s.wanted_tx_power_dbm, unit)}` : "the node only listens";
  tile("power", s.tx_on ? decibels(s.tx_power_dbm, unit) : "Off", s.tx_enabled ? wanted : "by an operator");
  /** @param {string} mode */
  const duplex = (mode) => (mode === "fd" ? "Full duplex" : "Half duplex");
  tile("mode", duplex(s.mode), s.mode === s.wanted_mode ? "as asked" : `wanted ${duplex(s.wanted_mode).toLowerCase()}`);
}
