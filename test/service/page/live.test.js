// One page, never reloaded, follows a real daemon through its life.

import assert from "node:assert/strict";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { test } from "node:test";
import { launchBrowser, openPage, startDaemon } from "./rig.js";

const NAME = "<img src=x onerror=alert(1)>";
const PEER = "<b id=bad>&lt;"; // short enough for a beacon

/** @param {string} name */
const node = (name) => `
[[node]]
name = "${name}"
board = "pcb"
tx_power_dbm = 10
noise_dbm = -85
path = [{ gain_db = -25.9, delay_ns = 3, phase_deg = 40 }, { gain_db = -23.4, delay_ns = 11, phase_deg = -25 }]
`;

const SCENE = `
seed = 1
center_hz = 900e6
${node(NAME)}
${node(PEER)}
[[link]]
between = ["${NAME}", "${PEER}"]
loss_db = 65
`;

test("the live page", async (t) => {
  const dir = mkdtempSync(join(tmpdir(), "fded-page"));
  t.after(() => rmSync(dir, { recursive: true }));
  writeFileSync(join(dir, "scene.toml"), SCENE);
  const browser = await launchBrowser();
  t.after(() => browser.close());
  let daemon = await startDaemon("--scene", join(dir, "scene.toml"));
  t.after(() => daemon.stop());
  const { page, problems, shows } = await openPage(browser, daemon.url);
  await page.goto(daemon.url);

  await t.test("shows a locked, simulated node", async () => {
    await shows("#state", "locked");
    await shows("#simulated", "simulated");
    await shows("#mode", "Full duplex");
    await shows("#total", /^9\d\.\d dB$/);
    await shows("#peers td", "full");
  });

  await t.test("draws every chart", async () => {
    for (const [chart, traces] of Object.entries({ history: 3, response: 2, spectra: 4, constellation: 1, rates: 1 })) {
      await page.locator(`#${chart} .trace`).first().waitFor({ state: "attached" });
      const paths = await page.evaluate((id) => [...document.querySelectorAll(`#${id} .trace`)].map((p) => p.getAttribute("d")), chart);
      assert.equal(paths.length, traces, chart);
      for (const path of paths) assert.match(path ?? "", /^M[\d. MLh]+$/, chart);
    }
  });

  await t.test("keeps markup in names as text", async () => {
    assert.equal(await page.locator("#name").textContent(), NAME);
    await shows("#peers bdi", PEER);
    assert.equal(await page.locator("#name *, #bad, img[src=x]").count(), 0);
  });

  await t.test("fits a phone", async () => {
    await page.setViewportSize({ width: 320, height: 640 });
    assert.equal(await page.evaluate(() => document.documentElement.scrollWidth), 320);
  });

  await t.test("says when the daemon hangs, and recovers", async () => {
    daemon.signal("SIGSTOP");
    await shows("#banner", "not answering");
    assert.equal(await page.locator("#state").textContent(), "unknown");
    daemon.signal("SIGCONT");
    await shows("#state", "locked");
    await page.locator("#banner").waitFor({ state: "hidden" });
  });

  await t.test("says when the daemon has gone", async () => {
    await daemon.stop("SIGTERM");
    await shows("#banner", "has gone");
    assert.match(await page.title(), /unknown$/);
  });

  await t.test("reconnects to a new daemon, and forgets the old one", async () => {
    writeFileSync(join(dir, "alone.toml"), `center_hz = 900e6\n${node("again")}`);
    writeFileSync(join(dir, "fded.toml"), "[sim]\nscene = 'alone.toml'\n[limits]\ntx_allowed = false\n");
    daemon = await startDaemon("--config", join(dir, "fded.toml"), "--http", new URL(daemon.url).host);
    await shows("#name", "again");
    await shows("#notes", "only listening");
    await page.locator("#banner").waitFor({ state: "hidden" });
    assert.equal(await page.locator("#total").textContent(), "–");
    assert.equal(await page.locator(".trace, #peers tr").count(), 0);
  });

  assert.deepEqual(problems, []);
});
