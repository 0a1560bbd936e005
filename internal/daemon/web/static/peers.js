// The table of links.

import { byId, html } from "./dom.js";
import { NONE, decibels, fixed } from "./format.js";

/** @import { Peer } from "./types.js" */

/** @type {[string, (peer: Peer) => Node | string][]} */
const COLUMNS = [
  // <bdi> keeps a name's direction marks from reordering the text around it.
  ["Peer", (p) => html("span", {}, html("bdi", {}, p.name), ` (${p.address})`)],
  ["Duplex", (p) => (p.heard ? duplex(p) : "not heard")],
  ["Received, Mbit/s", (p) => fixed(p.throughput_mbps, 2)],
  ["PRR", (p) => `${fixed(100 * p.prr, 1)}%`],
  ["SNR here", (p) => (p.heard ? decibels(p.snr_db) : NONE)],
  ["SNR there", (p) => (p.heard && p.remote_age_s >= 0 ? decibels(p.remote_snr_db) : NONE)],
  ["Sending at", (p) => p.mcs],
  ["Frames out", (p) => p.sent_frames.toLocaleString("en")],
  ["Lost in", (p) => p.lost_frames.toLocaleString("en")],
  ["Delivered, Mbit/s", (p) => fixed(p.delivered_mbps, 2)],
  ["Sent again", (p) => p.retransmissions.toLocaleString("en")],
  ["Queue delay", (p) => `${fixed(1e3 * p.queue_delay_s, 1)} ms`],
  ["Dropped", drops],
];

/** @param {Peer} peer */
function drops(peer) {
  const causes = Object.entries(peer.drops).filter(([, packets]) => packets > 0);
  return causes.map(([cause, packets]) => `${packets.toLocaleString("en")} ${cause.replace("_", " ")}`).join(", ") || "0";
}

/** @param {Peer} peer */
function duplex(peer) {
  return peer.full_duplex ? "full" : "half";
}

/** @param {Peer[]} peers */
export function showPeers(peers) {
  const head = html("tr", {}, ...COLUMNS.map(([label]) => html("th", { scope: "col" }, label)));
  const rows = peers.map((peer) => html("tr", {}, ...COLUMNS.map(([label, cell]) => html("td", { "data-label": label }, cell(peer)))));
  const parts = peers.length > 0 ? [html("thead", {}, head), html("tbody", {}, ...rows)] : [];
  byId("peers").replaceChildren(...parts);
}
