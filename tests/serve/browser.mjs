import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { npmPackage } from './support.mjs';

export function launchBrowser() {
  const onPath = process.env.PATH.split(path.delimiter).map((folder) => path.join(folder, 'chromium'));
  const executablePath = process.env.CHROMIUM ?? onPath.find((file) => fs.existsSync(file));
  assert.ok(executablePath, 'install chromium, or name it in CHROMIUM');
  return npmPackage('playwright-core').chromium.launch({ executablePath, args: ['--disable-gpu', '--disable-quic'] });
}

/** `faults` gathers the page's errors, and what it asks of any other host. */
export async function openPage(browser, url) {
  const page = await browser.newPage({ viewport: { width: 1280, height: 800 } });
  page.faults = [];
  page.on('pageerror', (error) => page.faults.push(error.message));
  page.on('console', (message) => message.type() === 'error' && page.faults.push(message.text()));
  await page.route(
    ({ hostname }) => hostname !== '127.0.0.1',
    (route) => {
      page.faults.push(route.request().url());
      return route.abort();
    },
  );
  await page.goto(url);
  return page;
}

/** Where a point of the map is, in shares of its width and height. */
async function pointOf(page, across, down) {
  const { x, y, width, height } = await page.locator('.surface').boundingBox();
  return [x + across * width, y + down * height];
}

export async function clickMap(page, across, down) {
  await page.locator('.surface canvas').first().waitFor();
  await page.mouse.click(...(await pointOf(page, across, down)));
}

/** Of the topmost canvas that has one there. */
export async function colorAt(page, across, down) {
  return page.evaluate(
    ([x, y]) => {
      const colors = [...document.querySelectorAll('.surface canvas')].map((canvas) => {
        const box = canvas.getBoundingClientRect();
        const copy = new OffscreenCanvas(1, 1).getContext('2d');
        copy.drawImage(
          canvas,
          ((x - box.x) * canvas.width) / box.width,
          ((y - box.y) * canvas.height) / box.height,
          1,
          1,
          0,
          0,
          1,
          1,
        );
        return [...copy.getImageData(0, 0, 1, 1).data];
      });
      const color = colors.findLast(([, , , alpha]) => alpha > 0);
      return color && `rgb(${color.slice(0, 3).join(', ')})`;
    },
    await pointOf(page, across, down),
  );
}

/** Labels and their colors. */
export function legendOf(page) {
  return page
    .locator('aside .legend li')
    .evaluateAll((items) =>
      Object.fromEntries(items.map((item) => [item.textContent, item.querySelector('i').style.backgroundColor])),
    );
}
