import assert from 'node:assert/strict';
import fs from 'node:fs';
import { after, before, test } from 'node:test';
import {
  Server,
  counting,
  endless,
  folderWith,
  hospitals,
  tanks,
  terrane,
  textOf,
  until,
  untriedOperations,
  unzip,
  upload,
  uploadOf,
} from './support.mjs';

let server;
before(async () => (server = await Server.serve(folderWith(), '--ranks', '3')));
after(() => server.stop());

const town = {
  workflow: uploadOf('models/town/workflow.json'),
  data: ['areas.geojson', 'census.csv', 'facilities.geojson', 'municipalities.geojson', 'roads.geojson'].map((name) =>
    uploadOf('models/town', name),
  ),
};
const params = textOf('models/town/experiment.json');
const framesIn = (folder) =>
  textOf(folder, 'messages.log')
    .trim()
    .split('\n')
    .filter((line) => !line.includes(';'));

test('each kind of entity is published, listed, changed and deleted', async () => {
  const model = upload('m.json', terrane('.', 'models', 'hospital', '--json'));
  for (const [kind, parts] of Object.entries({ model: { model }, workflow: town, visualization: tanks() })) {
    const made = await server.ok('POST', kind, { ...parts, name: 'Hôpital "1"', description: 'a\r\nb' });
    assert.deepEqual([made.name, made.description], ['Hôpital "1"', 'a\r\nb']);
    assert.deepEqual(await server.ok('GET', `${kind}/list`), [made]);
    const changed = await server.ok('PUT', `${kind}/${made.uuid}`, { name: 'other', created: '2020-02-29' });
    assert.deepEqual(await server.ok('GET', `${kind}/${made.uuid}`), { ...made, name: 'other', created: '2020-02-29' });
    const file = await server.ok('GET', `${kind}/${changed.uuid}/file`);
    if (kind === 'visualization') assert.equal(textOf(unzip(file), 'messages.log'), parts.messages.content);
    else assert.deepEqual(file, JSON.parse(parts[kind].content));
    assert.equal(
      (await server.call('GET', `${kind}/list`, undefined, { Accept: 'text/html' })).headers.location,
      `/#/${kind}s`,
    );
    await server.ok('DELETE', `${kind}/${made.uuid}`);
    for (const method of ['GET', 'PUT', 'DELETE'])
      await server.refuses(404, /there is no/, method, `${kind}/${made.uuid}`);
  }
});

test('mistakes have their status and a message', async () => {
  await server.refuses(400, /part 'model'/, 'POST', 'model', { name: 'x' });
  await server.refuses(400, /^model.json:1: .*not valid JSON/, 'POST', 'model', { model: upload('m.json', '{broken') });
  await server.refuses(400, /^messages.log:2: .*no such component/, 'POST', 'visualization', {
    ...tanks(),
    messages: upload('m', '0\n9;1\n'),
  });
  await server.refuses(400, /nested more than/, 'POST', 'visualization', {
    ...tanks(),
    structure: upload('s', '['.repeat(1e5) + ']'.repeat(1e5)),
  });
  await server.refuses(400, /^counting.yaml:5: .*counter.yaml/, 'POST', 'simulate', { config: counting().config });
  await server.refuses(400, /as in duration=100/, 'POST', 'simulate', { config: hospitals() });
  await server.refuses(400, /ranks/, 'POST', 'simulate', { ...counting(), ranks: 4 });
  await server.refuses(400, /cut short/, 'POST', 'model', Buffer.from('--cut-here\r\nContent-Disp'));
  await server.refuses(415, /multipart/, 'POST', 'model', Buffer.from('{}'), { 'Content-Type': 'application/json' });
  await server.refuses(405, /POST/, 'DELETE', 'simulate');
  await server.refuses(404, /no such route/, 'GET', 'nothing');
});

test('a workflow and a simulation give what the commands give, on any ranks', async () => {
  const own = folderWith();
  terrane(own, 'example', 'town', '.');
  terrane(own, 'compose', 'workflow.json', '--params', 'experiment.json', '-o', 'made');
  terrane(own, 'run', 'made/auto_coupled.json', '--until', '9', '-o', 'out');
  terrane(own, 'export', 'out', '--to', 'devs-log', '-o', 'log');
  const { uuid } = await server.ok('POST', 'workflow', town);
  await server.refuses(400, /parameter 'area'/, 'POST', `workflow/${uuid}/execute`);
  const made = unzip(await server.ok('POST', `workflow/${uuid}/execute`, { params }));
  for (const name of ['auto_coupled.json', 'hospitals.geojson'])
    assert.equal(textOf(made, name), textOf(own, 'made', name));
  for (const [route, ranks] of [
    ['simulate', 1],
    ['simulation', 3],
  ]) {
    const results = unzip(
      await server.ok('POST', route, { config: uploadOf(made, 'auto_coupled.json'), duration: 9, ranks }),
    );
    assert.equal(textOf(results, 'messages.log'), textOf(own, 'log/messages.log'));
  }
  const shown = await server.ok('POST', 'complete/execute', {
    visualization_config: upload('v.json', '{"playback": {}}'),
    params: JSON.stringify({
      workflow_uuid: uuid,
      workflow_params: JSON.parse(params),
      simulation_duration: 9,
      visualization_name: 'nine',
    }),
  });
  const all = unzip(await server.ok('GET', `visualization/${shown.uuid}/file`));
  assert.equal(shown.name, 'nine');
  assert.equal(textOf(all, 'messages.log'), textOf(own, 'log/messages.log'));
  assert.ok(fs.existsSync(`${all}/emergency_areas.geojson`));
});

test('iterations count steps, and go before a duration', async () => {
  const results = unzip(
    await server.ok('POST', 'simulate', { config: hospitals(), iterations: 4, duration: 100, ranks: 2 }),
  );
  // The initial states, then the first sending, two days' draws with a sending between, and the final states.
  assert.deepEqual(framesIn(results), ['0', '0', '1', '1', '2', '2']);
});

test('a published model is usable at once, and its trace comes by tile and cell', async () => {
  const published = await server.ok('POST', 'model', { model: uploadOf('tests/serve/counter.yaml') });
  assert.equal((await server.ok('GET', `model/${published.uuid}/file`)).title, 'counter');
  const { config } = counting({ record: '{every: 1, frames: [value], totals: [value]}' });
  const job = await server.endOf(
    await server.ok('POST', 'job', { config: upload('s.yaml', config.content.replace('counter.yaml', 'counter')) }),
  );
  assert.deepEqual([job.state, job.progress, job.message], ['finished', 1, '']);
  assert.equal(JSON.parse(textOf(unzip(await server.ok('GET', `job/${job.uuid}/file`)), 'run.json')).ranks, 3);
  const view = (route) => server.ok('GET', `job/${job.uuid}/view${route}`);
  const [grid] = (await view('')).grids;
  assert.deepEqual([grid.shape, grid.times, grid.levels], [[1, 300, 520], [0, 1, 2, 3], 3]);
  for (const [level, row, col] of [
    [0, 0, 0],
    [0, 1, 2],
    [1, 0, 1],
    [2, 0, 0],
  ]) {
    const bytes = await view(`/tile?grid=c&variable=value&frame=2&level=${level}&row=${row}&col=${col}`);
    const expected = Float32Array.from({ length: 256 * 256 }, (_, k) => {
      const [down, across] = [(256 * row + (k >> 8)) << level, (256 * col + (k & 255)) << level];
      return down < 300 && across < 520 ? 1000 * down + across + 2 : NaN;
    });
    assert.ok(bytes.equals(Buffer.from(expected.buffer)), `tile ${[level, row, col]}`);
  }
  assert.deepEqual(await view('/cell?grid=c&variable=value&row=299&col=7'), [299007, 299008, 299009, 299010]);
  assert.deepEqual((await view('/totals'))[0].points[1], [1, 300 * 520 * (1000 * 149.5 + 259.5 + 1)]);
  await server.refuses(400, /from 0 to 3/, 'GET', `job/${job.uuid}/view/tile?grid=c&variable=value&frame=4`);
  await server.refuses(409, /has ended/, 'POST', `job/${job.uuid}/cancel`);
  await server.ok('DELETE', `job/${job.uuid}`);
});

test('a log comes by frame and component', async () => {
  const { uuid } = await server.ok('POST', 'visualization', tanks());
  const view = (route) => server.ok('GET', `visualization/${uuid}/view${route}`);
  const states = [[], ['60'], ['4'], ['9'], ['16'], ['25'], ['36']];
  assert.deepEqual(await view('/frame?frame=1'), {
    time: '1',
    states,
    messages: [{ component: 2, port: 1, values: ['59'] }],
  });
  assert.deepEqual(await view('/frame?frame=2'), { time: '2', states, messages: [] });
  assert.deepEqual(await view('/series?component=1'), { times: ['0', '1', '2'], states: [['1'], ['60'], ['60']] });
  assert.deepEqual(
    (await view('/histogram?field=level')).counts,
    [1, 4, 9, 16, 25, 36, 60].map((value) => [value, 1]),
  );
  await server.ok('PUT', `visualization/${uuid}/view/style`, { visualization: '{"playback": {"speed": 2}}' });
  assert.deepEqual(await view('/file/visualization.json'), { playback: { speed: 2 } });
});

test('examples have their hillshade and their agents', async () => {
  const shade = await server.ok('GET', 'example/wildfire/view/shade?grid=fire');
  const light = new Float32Array(new Uint8Array(shade).buffer);
  // Level ground under a sun at 45 degrees gets its sine, and hills somewhat less.
  assert.ok(Math.abs(light.reduce((a, b) => a + b) / light.length - Math.SQRT1_2) < 0.08);
  const job = await server.endOf(await server.ok('POST', 'job', { example: 'gatherers' }));
  assert.deepEqual((await server.ok('GET', `job/${job.uuid}/view/agents?grid=gatherers`)).sort(), [
    [0, 0],
    [1, 2],
  ]);
});

test('a job tells its progress, and can be cancelled', async () => {
  const job = await server.ok('POST', 'job', { ...endless, ranks: 2, duration: 1e6 });
  await until(async () => (await server.ok('GET', 'job/list')).find(({ uuid }) => uuid === job.uuid).progress > 0);
  await server.refuses(409, /not finished/, 'GET', `job/${job.uuid}/file`);
  assert.equal((await server.ok('POST', `job/${job.uuid}/cancel`)).state, 'cancelled');
});

test('every described operation has been tried', async () => {
  assert.equal((await server.ok('GET', 'about')).limits.ranks, 3);
  assert.ok((await server.ok('GET', 'library')).some(({ title }) => title === 'wildfire'));
  assert.deepEqual(await server.ok('GET', 'openapi.json'), JSON.parse(textOf('docs/openapi.json')));
  assert.deepEqual([...untriedOperations], []);
});
