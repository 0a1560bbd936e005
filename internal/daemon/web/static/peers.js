// The table of links.

import { byId, html } from "./dom.js";
import { NONE, decibels, fixed } from "./format.js";

/** @import { Peer } from "./types.js" */

/** @type {[string, (peer: Peer) => Node | string][]} */
const COLUMNS = [
  // <bdi> keeps a name's direction marks from reordering the text around it.
  ["Peer", (p) => html("span", {}, html("bdi", {}, p.name), ` (${p.address})`)],
  ["Duplex", (p) => (p.heard ? duplex(p) : "not heard")],
  ["Received", (p) => `${fixed(p.throughput_mbps, 2)} Mbit/s`],
  ["PRR", (p) => `${fixed(100 * p.prr, 1)}%`],
  ["SNR here", (p) => (p.heard ? decibels(p.snr_db) : NONE)],
  ["SNR there", (p) => (p.heard && p.remote_age_s >= 0 ? decibels(p.remote_snr_db) : NONE)],
  ["Sending at", (p) => p.mcs],
  ["Frames out", (p) => p.sent_frames.toLocaleString("en")],
  ["Lost in", (p) => p.lost_frames.toLocaleString("en")],
];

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
