import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import http from 'node:http';
import { test } from 'node:test';
import zlib from 'node:zlib';
import { Server, counting, endless, folderWith, formBytes, tanks, terrane, upload } from './support.mjs';

test('another address needs a token', () => {
  assert.throws(() => terrane(folderWith(), 'serve', '--root', '.', '--host', '192.0.2.1', '--port', '0'), {
    status: 2,
    stderr: /needs a token/,
  });
});

test('Host, Origin and the token are checked', async () => {
  const server = await Server.serve(folderWith(), '--token', 's3cret', '--allow-origin', 'https://maps.example');
  const known = { Authorization: 'Bearer s3cret' };
  const list = (headers) => ['GET', 'model/list', undefined, headers];
  for (const Authorization of ['', 'Bearer s3cre', 'Bearer s3crets3cret'])
    await server.refuses(401, /token/, ...list({ Authorization }));
  for (const Host of ['other.example', '127.0.0.1.example:80'])
    await server.refuses(403, /host name/, ...list({ ...known, Host }));
  for (const Origin of ['https://other.example', 'null'])
    await server.refuses(403, /other sites/, 'POST', 'visualization', tanks(), { ...known, Origin });
  assert.deepEqual(await server.ok('GET', 'visualization/list', undefined, { ...known, Origin: server.url }), []);
  assert.equal(
    (await server.call(...list({ ...known, Origin: 'https://maps.example' }))).headers['access-control-allow-origin'],
    'https://maps.example',
  );
  const [cookie] = (await server.send('GET', '/?token=s3cret')).headers['set-cookie'];
  assert.deepEqual(await server.ok(...list({ Cookie: cookie.split(';')[0] })), []);
  assert.equal(await server.stop(), 0);
});

test('an upload reaches no other file, no URL and no native code', async () => {
  const grid = 'ncols 1\nnrows 1\nxllcorner 0\nyllcorner 0\ncellsize 1\n7\n';
  const outside = folderWith({ 'secret.asc': grid });
  const root = folderWith();
  const server = await Server.serve(root);
  let visits = 0;
  const mock = http
    .createServer((_, answer) => answer.end(String(++visits)))
    .listen(0, '127.0.0.1')
    .unref();
  await once(mock, 'listening');
  const url = `http://127.0.0.1:${mock.address().port}/x`;
  const reading = (file, ...data) => {
    const parts = counting({ shape: [1, 1], data: `{value: ${file}}` });
    return ['POST', 'simulate', { ...parts, data: [...parts.data, ...data] }];
  };
  await server.ok(...reading('own.asc', upload('own.asc', grid)));
  const refusals = [];
  for (const file of [
    `${outside}/secret.asc`,
    `${outside}/absent.asc`,
    `${'../'.repeat(20)}${outside}/secret.asc`,
    '../../../store.json',
    `/vsicurl/${url}.tif`,
  ])
    refusals.push(await server.refuses(400, /only its own files/, ...reading(`{file: "${file}"}`)));
  assert.equal(new Set(refusals).size, 1, 'the answer tells which files exist');
  const vrt = `<VRTDataset rasterXSize="1" rasterYSize="1"><VRTRasterBand dataType="Float64" band="1"><SimpleSource><SourceFilename>${outside}/secret.asc</SourceFilename></SimpleSource></VRTRasterBand></VRTDataset>`;
  await server.refuses(400, /cannot read/, ...reading('a.tif', upload('a.tif', vrt)));
  const packing = folderWith();
  const zipped = (name, text) => {
    const pack = 'import sys, zipfile; zipfile.ZipFile("a.zip", "w").writestr(*sys.argv[1:])';
    execFileSync('/usr/bin/python3', ['-c', pack, name, text], { cwd: packing });
    return upload('a.zip', fs.readFileSync(`${packing}/a.zip`));
  };
  await server.ok(...reading('a.zip', zipped('maps/own.asc', grid)));
  await server.ok(...reading('own.asc.gz', upload('own.asc.gz', zlib.gzipSync(grid))));
  for (const name of [`${outside}/secret.asc`, `${'../'.repeat(20)}${outside}/secret.asc`])
    await server.refuses(400, /cannot find data/, ...reading('a.zip', zipped(name, 'planted')));
  assert.equal(fs.readFileSync(`${outside}/secret.asc`, 'utf8'), grid);
  await server.refuses(400, /cannot read/, ...reading('a.zip', zipped('a.vrt', vrt)));
  await server.refuses(400, /only its own files/, ...reading(`${packing}/a.zip/a.vrt`));
  const wayOut = `a.zip/${'../'.repeat(20)}${outside}/secret.asc`;
  await server.refuses(400, /only its own files/, ...reading(wayOut, zipped('own.asc', grid)));
  const huge = Buffer.concat(Array(65).fill(zlib.gzipSync(Buffer.alloc(1 << 24, ' '))));
  await server.refuses(400, /may not unpack to more/, ...reading('a.geojson.gz', upload('a.geojson.gz', huge)));
  const linked = {
    type: 'FeatureCollection',
    crs: { type: 'link', properties: { href: url } },
    features: [{ type: 'Feature', properties: {}, geometry: { type: 'Point', coordinates: [0.5, 0.5] } }],
  };
  await server.call(...reading('a.geojson', upload('a.geojson', JSON.stringify(linked))));
  assert.equal(visits, 0);
  for (const name of ['../up.geojson', `${outside}/up.geojson`, 'a\\b.csv', '.entity.json', 'a.vrt', 'a.so'])
    await server.refuses(400, /cannot be named/, 'POST', 'visualization', { ...tanks(), data: upload(name, '{}') });
  const { config } = counting();
  await server.refuses(400, /plug-in/, 'POST', 'simulate', {
    config: upload('s.yaml', config.content.replace('counter.yaml', 'a.so')),
  });
  const native = 'model: a\ntiming: atomic\nlanguage: cpp\nstate: {n: int32}\ntime_advance: return 1;\n';
  await server.refuses(400, /written in C\+\+/, 'POST', 'simulate', { config: upload('a.yaml', native), duration: 1 });
  const workflow = (layers, file) =>
    upload('w.json', JSON.stringify({ input: { layers }, tasks: [], output: { layers: [{ name: 'a', file }] } }));
  await server.refuses(400, /own data files/, 'POST', 'workflow', {
    workflow: workflow({ a: `${outside}/secret.asc` }, 'b.geojson'),
  });
  await server.refuses(400, /name/, 'POST', 'workflow', {
    workflow: workflow({ a: 'a.geojson' }, `${outside}/b.geojson`),
  });
  for (const address of [
    '/assets/../../../../bin/terrane',
    '/assets/..%2f..%2fexamples%2ftown%2fcensus.csv',
    '/api/example/../view',
  ])
    assert.equal((await server.send('GET', address)).status, 404);
  assert.deepEqual(fs.readdirSync(outside), ['secret.asc']);
  await server.stop();
  assert.deepEqual(fs.readdirSync(`${root}/scratch`), []);
});

test('the size of an upload is limited, however it comes', async () => {
  const server = await Server.serve(folderWith(), '--max-upload', '1');
  const sized = (bytes) => formBytes({ ...tanks(), data: upload('a.csv', Buffer.alloc(bytes, 'a')) });
  const ways = [
    [(body) => body, {}],
    [(body) => body, { 'Transfer-Encoding': 'chunked' }],
    [zlib.gzipSync, { 'Content-Encoding': 'gzip' }],
  ];
  for (const [pack, headers] of ways) {
    await server.ok('POST', 'visualization', pack(sized(1e6)), headers);
    await server.refuses(413, /1 MB/, 'POST', 'visualization', pack(sized(1.1e6)), headers);
  }
  assert.equal((await server.ok('GET', 'visualization/list')).length, ways.length);
  await server.stop();
});

test('time, memory and the queue are limited', async () => {
  const server = await Server.serve(folderWith(), '--max-time', '3 s', '--jobs', '1', '--queue', '1');
  const [running, waiting] = [await server.ok('POST', 'job', endless), await server.ok('POST', 'job', endless)];
  await server.refuses(429, /waiting/, 'POST', 'job', endless);
  assert.equal((await server.ok('POST', `job/${waiting.uuid}/cancel`)).state, 'cancelled');
  assert.match((await server.endOf(running)).message, /limit of 3 s/);
  await server.stop();
  if (process.env.ASAN_OPTIONS) return;
  const small = await Server.serve(folderWith(), '--max-memory', '1000');
  await small.refuses(400, /memory/, 'POST', 'simulate', counting({ shape: [14000, 14000] }));
  await small.stop();
});

test('the size of a file is limited, on any ranks', async () => {
  // A frame takes 1.2 MB. The system itself enforces the larger limit.
  for (const [limit, end] of [
    [1, 1],
    [64, 60],
  ]) {
    const server = await Server.serve(folderWith(), '--max-file', String(limit), '--ranks', '2');
    for (const ranks of [1, 2])
      await server.refuses(422, new RegExp(`limit of ${limit} MB`), 'POST', 'simulate', {
        ...counting({ end }),
        ranks,
      });
    await server.ok('POST', 'simulate', counting({ shape: [9, 9] }));
    await server.stop();
  }
});
