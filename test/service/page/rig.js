// A real daemon and a real browser. FDED and CHROMIUM name the programs, if they are not on PATH.

import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";
import { createInterface } from "node:readline";
import { chromium } from "playwright-core";

/** Long enough for a calibration on a busy machine. */
export const PATIENCE_MS = 180_000;

export function launchBrowser() {
  const onPath = (process.env.PATH ?? "").split(delimiter).map((dir) => join(dir, "chromium"));
  const executablePath = process.env.CHROMIUM ?? onPath.find(existsSync);
  if (!executablePath) throw new Error("chromium is not on PATH: install it, or set CHROMIUM");
  return chromium.launch({
    executablePath,
    timeout: PATIENCE_MS,
    chromiumSandbox: process.getuid?.() !== 0, // it cannot start as root with its sandbox
    args: [
      "--disable-gpu",
      "--disable-quic",
      "--no-first-run",
      "--disable-background-networking",
      "--disable-component-update",
      "--disable-sync",
      "--no-proxy-server",
      "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
    ],
  });
}

/**
 * Starts a simulated daemon, and waits until its first node listens.
 * @param {string[]} args which may override the free ports
 */
export async function startDaemon(...args) {
  const flags = ["--sim", "--listen", "off", "--http", "127.0.0.1:0", ...args];
  const child = spawn(process.env.FDED ?? "fded", flags, { stdio: ["ignore", "ignore", "pipe"] });
  await once(child, "spawn");
  const exited = once(child, "exit");
  process.once("exit", () => child.kill("SIGKILL"));

  let log = "";
  for await (const line of createInterface({ input: child.stderr })) {
    log += `${line}\n`;
    const url = /"web": "([^"]+)"/.exec(line)?.[1];
    if (!url) continue;
    return {
      url,
      /** @param {NodeJS.Signals} name */
      signal: (name) => child.kill(name),
      /** @param {NodeJS.Signals} name */
      async stop(name = "SIGKILL") {
        child.kill(name);
        child.stderr.resume();
        await exited;
      },
    };
  }
  throw new Error(`fded ended before it listened:\n${log}`);
}

/**
 * Opens a page, and gathers whatever it should never do: throw, break its policy, or ask another host.
 * @param {import("playwright-core").Browser} browser
 * @param {string} url
 */
export async function openPage(browser, url) {
  const page = await browser.newPage({ viewport: { width: 1360, height: 800 } });
  page.setDefaultTimeout(PATIENCE_MS);
  /** @type {string[]} */
  const problems = [];
  page.on("pageerror", (error) => problems.push(String(error)));
  page.on("console", (message) => {
    if (/Content.Security.Policy|Trusted|attribute/i.test(message.text())) problems.push(message.text());
  });
  page.on("request", (request) => {
    if (!request.url().startsWith(url) || request.method() !== "GET") problems.push(`${request.method()} ${request.url()}`);
  });
  /**
   * @param {string} selector
   * @param {string | RegExp} hasText
   */
  const shows = (selector, hasText) => page.locator(selector, { hasText }).first().waitFor();
  return { page, problems, shows };
}
