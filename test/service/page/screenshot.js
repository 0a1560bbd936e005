// Takes the picture in the docs: npm run screenshot -- ../../../docs/img/live-page.png

import { PATIENCE_MS, launchBrowser, startDaemon } from "./rig.js";

const path = process.argv[2];
if (!path) throw new Error("name the PNG file to write");

const daemon = await startDaemon();
const browser = await launchBrowser();
try {
  const page = await browser.newPage({ viewport: { width: 1360, height: 860 } });
  await page.goto(daemon.url);
  await page.locator("#summary", { hasText: /time\s1\smin/ }).waitFor({ timeout: 3 * PATIENCE_MS });
  await page.screenshot({ path, fullPage: true });
} finally {
  await browser.close();
  await daemon.stop();
}
