// A benchmark: the seconds from asking for the page of each run to its first picture.
// Usage: node tests/serve/first_picture.mjs DIR...

import { colorAt, launchBrowser, openPage } from './browser.mjs';
import { Server, until } from './support.mjs';

const browser = await launchBrowser();
for (const folder of process.argv.slice(2)) {
  const viewer = await Server.start('view', folder);
  const page = await openPage(browser, 'about:blank');
  const began = performance.now();
  await page.goto(viewer.url);
  await page.locator('.player[data-frame]').waitFor();
  await until(() => colorAt(page, 0.5, 0.5));
  console.log(`${folder}: ${((performance.now() - began) / 1000).toFixed(2)} s`);
  await page.close();
  await viewer.stop();
}
await browser.close();
