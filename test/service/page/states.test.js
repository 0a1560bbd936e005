// States that a simulated daemon passes too quickly, or never reaches. The daemon
// serves the page, and the test stands in for its stream.

import assert from "node:assert/strict";
import { test } from "node:test";
import { launchBrowser, openPage, startDaemon } from "./rig.js";

/** @import { Status } from "../../../internal/daemon/web/static/types.js" */

/**
 * Runs in the page, in place of the daemon's stream.
 * @param {Status} status
 */
function repeatStatus(status) {
  const event = new TextEncoder().encode(`data: ${JSON.stringify({ status, history: [] })}\n\n`);
  const body = new ReadableStream({
    async pull(stream) {
      // A network may cut an event anywhere.
      stream.enqueue(event.slice(0, 99));
      stream.enqueue(event.slice(99));
      await new Promise((resolve) => setTimeout(resolve, 500));
    },
  });
  window.fetch = () => Promise.resolve(new Response(body));
}

test("the page's other states", async (t) => {
  const browser = await launchBrowser();
  t.after(() => browser.close());
  const daemon = await startDaemon();
  t.after(() => daemon.stop());
  /** @type {Status} */
  const real = await (await fetch(`${daemon.url}/status.json`)).json();

  /** @param {Partial<Status>} changes */
  async function pageWith(changes) {
    const opened = await openPage(browser, daemon.url);
    await opened.page.clock.install();
    await opened.page.addInitScript(repeatStatus, { ...real, simulated: false, step: "", ...changes });
    await opened.page.goto(daemon.url);
    await opened.shows("#state", changes.state ?? "");
    return opened;
  }

  await t.test("calibration shows its progress", async () => {
    const { page, shows } = await pageWith({ state: "calibrating", step: "measuring tap 1", progress: 0.42 });
    await shows("#step", "Measuring tap 1 · 42%");
    assert.equal(await page.locator("#progress").getAttribute("value"), "0.42");
    assert.equal(await page.locator("#simulated").isVisible(), false);
    await page.close();
  });

  await t.test("a fault shows its reason, and powers without a reference are dBFS", async () => {
    const fault = { state: "fault", reason: "no <i>USRP</i>", tx_on: false, power_referenced: false, noise_floor_dbm: -70 };
    const { page, shows, problems } = await pageWith(fault);
    await shows("#notes", "Fault: no <i>USRP</i>");
    await shows("#power", "Off");
    await shows("#rise-note", "−70.0 dBFS");
    assert.deepEqual(problems, []);
    await page.close();
  });

  await t.test("the room, the operator's settings and failing saves are shown", async () => {
    const interferer = { offset_hz: -3.2e6, power_dbm: -35, share: 0.1, hopping: false };
    const room = { state: "degraded", total_sic_db: 80, moving_echo_db: -70, moving_echo_hz: 3, limited_by: "spur", interferer };
    const { page, shows, problems } = await pageWith({ ...room, tx_enabled: false, overrides: ["tx", "power"], save_error: "<b>full</b>", bandwidth_hz: 5e6 });
    await shows("#moving", "−70.0 dB");
    await shows("#moving-note", "3.0 Hz");
    await shows("#limit", "A spur");
    await shows("#power-note", "by an operator");
    await shows("#summary", /5\sMHz\swide/);
    for (const words of ["−3.20 MHz from the centre, 10% of the time", "tx, power", "<b>full</b>"]) await shows("#notes", words);
    assert.deepEqual(problems, []);
    await page.close();
  });

  await t.test("a loop without cycles has stopped", async () => {
    const stuck = await pageWith({ state: "locked" });
    await stuck.page.clock.runFor(20_000);
    await stuck.shows("#banner", "RF loop has stopped");
    await stuck.page.close();
  });

  await t.test("a refusal shows its cause", async () => {
    const { page, shows } = await openPage(browser, daemon.url);
    await page.route("**/events", (route) => route.fulfill({ status: 403, body: "the certificate is revoked\n" }));
    await page.goto(daemon.url);
    await shows("#banner", "refused: the certificate is revoked");
    await page.close();
  });
});
