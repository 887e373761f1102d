import assert from 'node:assert/strict';
import fs from 'node:fs';
import { after, before, test } from 'node:test';
import { clickMap, colorAt, launchBrowser, legendOf, openPage } from './browser.mjs';
import {
  Server,
  authorsData,
  counting,
  folderWith,
  tanks,
  terrane,
  textOf,
  until,
  unzip,
  upload,
  withoutAuthorsData,
} from './support.mjs';

let browser, server;
before(
  async () => ([browser, server] = await Promise.all([launchBrowser(), Server.serve(folderWith(), '--ranks', '2')])),
);
after(() => Promise.all([browser.close(), server.stop()]));

async function visiting(url, work) {
  const page = await openPage(browser, url);
  await work(page);
  assert.deepEqual(page.faults, []);
  await page.close();
}

const press = (page, name) => page.getByRole('button', { name, exact: true }).click();
const atFrame = (page, frame) => page.locator(`.player[data-frame="${frame}"]`).waitFor();
const shows = (page, text) => page.getByText(text).first().waitFor();
const hasColor = (page, color, ...place) => until(async () => (await colorAt(page, ...place)) === color);
const jobOf = (page) => page.url().match(/jobs\/([\w-]+)/)[1];

test('the wildfire experiment', () =>
  visiting(server.url, async (page) => {
    await page.getByRole('link', { name: 'Wildfire' }).last().click();
    await press(page, 'Simulate');
    await shows(page, 'Click the map where the fire starts.');
    await clickMap(page, 0.5, 0.5);
    await page.getByLabel('From').fill('270');
    await page.getByLabel('Hours').fill('2');
    await press(page, 'Simulate');
    await page.getByRole('button', { name: 'Pause' }).waitFor();
    await page.keyboard.press('End');
    await shows(page, 'Arrival time of the fire (');
    await page.locator('.clock', { hasText: /^2 h$/ }).waitFor();

    // The example has 475 x 650 cells, and the wind is from the west.
    const arrival = async (col) =>
      (await server.ok('GET', `job/${jobOf(page)}/view/cell?grid=fire&variable=arrival&row=237&col=${col}`))[0] ??
      Infinity;
    assert.ok((await arrival(325)) < 600);
    assert.ok((await arrival(331)) < (await arrival(319)));
    await hasColor(page, Object.values(await legendOf(page))[0], 0.5, 0.5);
    await clickMap(page, 0.5, 0.5);
    await page.locator('.details .chart .line').waitFor({ state: 'attached' });
  }));

test('the emergency-care experiment, as a map and as a diagram', () =>
  visiting(`${server.url}/#/town`, async (page) => {
    for (const place of [
      [0.35, 0.9],
      [0.65, 0.9],
      [0.35, 0.1],
    ])
      await clickMap(page, ...place);
    await page.getByLabel('capacity of Harbour Hospital').fill('7');
    await page.getByLabel('Days').fill('10');
    await press(page, 'Simulate');
    await page.getByRole('button', { name: 'Pause' }).waitFor();
    await shows(page, 'dead (persons)');
    await page.keyboard.press('Home');
    await atFrame(page, 0);
    const results = unzip(await server.ok('GET', `job/${jobOf(page)}/file`));
    const harbour = JSON.parse(textOf(results, 'hospitals.geojson')).features.find(
      ({ properties }) => properties.name === 'Harbour Hospital',
    );
    assert.equal(harbour.properties.capacity, 7);
    await clickMap(page, 0.35, 0.85);
    await page.locator('.details .chart').first().waitFor();
    await press(page, 'Diagram');
    await shows(page, 'No messages in this step');
    await press(page, 'Step forward');
    // Each of the 3 x 16 areas starts by sending its emergencies.
    await shows(page, '48 messages in this step');
    assert.equal((await page.locator('.wire.busy').count()) > 0, true);
    await page.getByRole('button', { name: harbour.properties.id, exact: true }).click();
    await shows(page, 'rejected (persons)');
  }));

test('classes are changed, saved and shared, and names stay text', async () => {
  const markup = (k) => `<img src=x onerror=alert(${k})>`;
  const { uuid } = await server.ok('POST', 'visualization', { ...tanks(markup), name: markup('name') });
  await visiting(`${server.url}/#/visualizations`, async (page) => {
    await page.getByRole('link', { name: markup('name') }).click();
    await page.getByText('Change the fill').click();
    const editor = page.locator('.rule.fill');
    const hasLegend = (...labels) =>
      until(async () => Object.keys(await legendOf(page)).join() === ['0', ...labels].join());
    // The values are 1, 4, 9, 16, 25, 36 and 60.
    await editor.getByLabel('Count').fill('3');
    await page.keyboard.press('Enter');
    await hasLegend('up to 9', '9 – 25', '25 – 60');
    await editor.getByLabel('Classes').selectOption('equal');
    await hasLegend('up to 20.67', '20.67 – 40.33', '40.33 – 60');
    await editor.getByLabel('Classes').selectOption('given');
    await editor.getByLabel('Upper bounds').fill('4 30');
    await page.keyboard.press('Enter');
    await hasLegend('up to 4', 'over 4');
    const colors = await legendOf(page);
    await hasColor(page, colors['over 4'], 0.1, 0.5);
    await press(page, 'Save style');
    await shows(page, 'Saved as visualization.json');
    assert.deepEqual(
      (await server.ok('GET', `visualization/${uuid}/view/file/visualization.json`)).gis.variables[0].fill.buckets,
      [4, 30],
    );
    await clickMap(page, 0.1, 0.5);
    await page.keyboard.press('ArrowLeft');
    await page.keyboard.press('ArrowLeft');
    await until(() => page.url().includes('frame=0'));
    await visiting(page.url(), async (other) => {
      await other.getByRole('heading', { name: markup(1) }).waitFor();
      await hasColor(other, colors['up to 4'], 0.1, 0.5);
      await other.keyboard.press('Space');
      await atFrame(other, 2);
      await press(other, 'Diagram');
      await other.getByLabel('Frame').fill('1');
      await shows(other, `${markup(2)}.output`);
      assert.equal(await other.locator('img').count(), 0);
    });
  });
});

test('terrane view shows the layers of a 3-D grid, and the library alone can too', async () => {
  const { config, data } = counting({
    shape: [2, 40, 40],
    data: '{value: {expression: "10 * layer + (5 if col >= 20 else 0)"}}',
  });
  const folder = folderWith({ 's.yaml': config.content, 'counter.yaml': data[0].content });
  terrane(folder, 'run', 's.yaml', '-o', 'out');
  const viewer = await Server.start('view', `${folder}/out`);
  await visiting(viewer.url, async (page) => {
    await atFrame(page, 3);
    assert.equal(await page.locator('.warnings').count(), 0);
    await page.getByLabel('Layer').fill('1');
    await page.keyboard.press('Enter');
    await shows(page, '17 – 18');
    await hasColor(page, (await legendOf(page))['17 – 18'], 0.7, 0.5);
    await clickMap(page, 0.3, 0.5);
    await page.getByRole('cell', { name: '13 m' }).waitFor();
    await page.getByText('Change the fill').click();
    await page.getByLabel('Classes').selectOption('equal');
    await press(page, 'Save style');
    await until(() => fs.existsSync(`${folder}/out/visualization.json`));
    assert.equal(JSON.parse(textOf(folder, 'out/visualization.json')).grid.styles[0].buckets.at(-1).end, 18);
    const clock = await page.evaluate(async () => {
      const { Client, GridView, openContext } = await import('/library/terrane.js');
      const context = await openContext(new Client().run());
      return new GridView(context, context.manifest.grids[0]).show(2);
    });
    assert.equal(clock, '2 s');
  });
  assert.equal(await viewer.stop(), 0);
});

test("terrane view opens the authors' files", { skip: withoutAuthorsData }, async () => {
  const folder = folderWith();
  const run = `${authorsData}/runs/421areas-some-rejection`;
  for (const name of fs.readdirSync(run)) fs.writeFileSync(`${folder}/${name}`, textOf(run, name));
  // Its layers were not published, so its hospitals get made-up places.
  const features = JSON.parse(textOf(run, 'auto_coupled.json')).components[1].source.data.map((properties, k) => ({
    type: 'Feature',
    properties,
    geometry: { type: 'Point', coordinates: [k, 45] },
  }));
  fs.writeFileSync(`${folder}/hospitals.geojson`, JSON.stringify({ type: 'FeatureCollection', features }));
  const viewer = await Server.start('view', folder);
  await visiting(viewer.url, async (page) => {
    await page.getByLabel('Variable').selectOption('Rejected (fill) & Total (size)');
    await shows(page, 'rejected (persons)');
    await shows(page, 'did not come with the run: emergency_areas.geojson');
    await press(page, 'Diagram');
    await shows(page, 'emergency_area × 421');
  });
  await viewer.stop();
});

test("a run's warnings are shown, and stay with its results", async () => {
  const model = 'model: m\ntiming: stepped\nstate: {value: float64}\nstep: |\n  dt = 2  # <b>\n  value += dt\n';
  const parts = { ...counting({ shape: [9, 9] }), data: upload('counter.yaml', model), name: 'Doubtful' };
  const job = await server.endOf(await server.ok('POST', 'job', parts));
  assert.equal(job.warnings.length, 1);
  assert.match(job.warnings[0], /^counter.yaml:5:3: warning: assigning to 'dt'/);
  const results = unzip(await server.ok('POST', 'simulate', parts));
  assert.deepEqual(JSON.parse(textOf(results, 'warnings.json')), job.warnings);

  await visiting(`${server.url}/#/jobs`, async (page) => {
    await shows(page, 'finished, 1 warning');
    await page.getByRole('link', { name: 'Doubtful' }).click();
    await atFrame(page, 3);
    assert.deepEqual(await page.locator('.warnings li').allTextContents(), job.warnings);
    await page.getByText('1 warning').click();
    await page.locator('.warnings li').waitFor({ state: 'hidden' });
  });
  const folder = folderWith({ 's.yaml': parts.config.content, 'counter.yaml': model });
  terrane(folder, 'run', 's.yaml', '-o', 'out');
  const viewer = await Server.start('view', `${folder}/out`);
  await visiting(viewer.url, (page) => shows(page, "hides the built-in 'dt'"));
  await viewer.stop();
});

test('the library is searched, and a model described', () =>
  visiting(`${server.url}/#/models`, async (page) => {
    await page.getByLabel('Search').fill('wind_from');
    await page.getByRole('link', { name: /^wildfire/ }).click();
    await page.getByRole('row', { name: 'wind_speed m/s At midflame height.' }).waitFor();
  }));
