import assert from 'node:assert/strict';
import fs from 'node:fs';
import { test } from 'node:test';
import { Server, counting, folderWith, source, tanks, terrane, textOf, until, unzip, upload } from './support.mjs';

const clients = Array.from({ length: 20 }, (_, k) => k);
const labelled = (name) => ({ ...tanks(), name, data: upload('label.txt', name) });

/** Each has the file that goes with its name. */
async function namesIn(server, root) {
  const all = await server.ok('GET', 'visualization/list');
  assert.deepEqual(JSON.parse(textOf(root, 'visualizations.json')), all);
  for (const { uuid, name } of all) assert.equal(textOf(root, 'visualizations', uuid, 'label.txt'), name);
  return all.map(({ name }) => name).sort();
}

test('20 clients at once lose nothing', async () => {
  const root = folderWith();
  const server = await Server.serve(root);
  const common = await server.ok('POST', 'visualization', labelled('common'));
  await Promise.all(
    clients.map(async (client) => {
      const [kept, dropped] = [
        await server.ok('POST', 'visualization', labelled('new')),
        await server.ok('POST', 'visualization', labelled('dropped')),
      ];
      await server.ok('PUT', `visualization/${kept.uuid}`, labelled(`kept ${client}`));
      await server.ok('PUT', `visualization/${common.uuid}`, { data: upload(`${client}.txt`, 'here') });
      await server.ok('DELETE', `visualization/${dropped.uuid}`);
    }),
  );
  assert.deepEqual(await namesIn(server, root), ['common', ...clients.map((client) => `kept ${client}`)].sort());
  const files = unzip(await server.ok('GET', `visualization/${common.uuid}/file`));
  for (const client of clients) assert.equal(textOf(files, `${client}.txt`), 'here');
  assert.throws(() => terrane(root, 'serve', '--root', '.', '--port', '0'), { status: 2, stderr: /another service/ });
  await server.stop();
});

test('what was acknowledged survives a kill among writers', async () => {
  const root = folderWith();
  const acknowledged = [];
  for (const round of [1, 2, 3, 4]) {
    const server = await Server.serve(root);
    const names = await namesIn(server, root);
    assert.deepEqual(
      acknowledged.filter((name) => !names.includes(name)),
      [],
    );
    const enough = acknowledged.length + 5 * round;
    const writers = Promise.allSettled(
      clients.map(async (client) => {
        for (let count = 0; ; ++count) {
          const { uuid } = await server.ok('POST', 'visualization', labelled('new'));
          acknowledged.push(
            (await server.ok('PUT', `visualization/${uuid}`, labelled(`${round} ${client} ${count}`))).name,
          );
        }
      }),
    );
    await until(() => acknowledged.length >= enough);
    await server.stop('SIGKILL');
    for (const { reason } of await writers) assert.match(reason.code, /ECONN|EPIPE/);
  }
});

test('a job outlives a kill', async () => {
  const root = folderWith();
  const killed = await Server.serve(root);
  const job = await killed.ok('POST', 'job', counting());
  await killed.stop('SIGKILL');
  const server = await Server.serve(root);
  assert.equal((await server.endOf(job)).state, 'finished');
  assert.deepEqual(await server.ok('GET', `job/${job.uuid}/view/cell?grid=c&variable=value`), [0, 1, 2, 3]);
  await server.stop();
});

test('a store of format 1 opens whole', async () => {
  const root = folderWith();
  fs.cpSync(`${source}/tests/formats/1/store`, root, { recursive: true });
  const server = await Server.serve(root);
  const only = async (kind) => (await server.ok('GET', `${kind}/list`))[0].uuid;
  assert.equal((await server.ok('GET', `model/${await only('model')}/file`)).title, 'counter');
  const made = unzip(await server.ok('POST', `workflow/${await only('workflow')}/execute`));
  assert.equal(JSON.parse(textOf(made, 'copy.geojson')).features.length, 6);
  assert.deepEqual(
    (await server.ok('GET', `visualization/${await only('visualization')}/view/frame?frame=1`)).states[1],
    ['60'],
  );
  const jobs = await server.ok('GET', 'job/list');
  assert.deepEqual(
    jobs.map(({ name }) => name),
    ['finished', 'queued'],
  );
  for (const job of jobs) {
    assert.equal((await server.endOf(job)).state, 'finished');
    assert.deepEqual(
      await server.ok('GET', `job/${job.uuid}/view/cell?grid=c&variable=value&row=1&col=2`),
      [1002, 1003, 1004, 1005],
    );
  }
  await server.stop();
});
