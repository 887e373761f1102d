// Servers to test, and a client that holds every answer against docs/openapi.json.

import assert from 'node:assert/strict';
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import http from 'node:http';
import { createRequire } from 'node:module';
import os from 'node:os';
import path from 'node:path';
import { fileURLToPath } from 'node:url';

export const source = fileURLToPath(new URL('../..', import.meta.url));
export const authorsData = path.join(source, '../shared/data/emergency');
export const withoutAuthorsData = !fs.existsSync(authorsData) && `the authors' files are not in ${authorsData}`;
const build = process.env.TERRANE_BUILD ?? path.join(source, 'build');
const program = path.join(build, 'bin/terrane');
export const npmPackage = createRequire(path.join(build, 'web/'));

const scratch = fs.mkdtempSync(path.join(os.tmpdir(), 'terrane-'));
const children = new Set();
process.on('exit', () => {
  for (const child of children) child.kill();
  fs.rmSync(scratch, { recursive: true, force: true, maxRetries: 5 });
});

export function folderWith(files = {}) {
  const folder = fs.mkdtempSync(path.join(scratch, 'é '));
  for (const [name, content] of Object.entries(files)) fs.writeFileSync(path.join(folder, name), content);
  return folder;
}

export const textOf = (...steps) => fs.readFileSync(path.resolve(source, ...steps), 'utf8');
export const upload = (name, content) => ({ name, content });
export const uploadOf = (...steps) =>
  upload(path.basename(steps.at(-1)), fs.readFileSync(path.resolve(source, ...steps)));
export const terrane = (cwd, ...words) =>
  execFileSync(program, words, { cwd, encoding: 'utf8', stdio: 'pipe', timeout: 120_000 });

export function unzip(bytes) {
  const folder = folderWith({ '.zip': bytes });
  execFileSync('cmake', ['-E', 'tar', 'xf', '.zip'], { cwd: folder });
  return folder;
}

export async function until(condition) {
  for (const end = Date.now() + 60_000; Date.now() < end; await new Promise((resume) => setTimeout(resume, 30))) {
    const value = await condition();
    if (value) return value;
  }
  assert.fail(`waited in vain for ${condition}`);
}

const api = JSON.parse(textOf('docs/openapi.json'));
const ajv = new (npmPackage('ajv/dist/2020'))({ strict: false });
const validators = new Map();
export const untriedOperations = new Set(
  Object.entries(api.paths).flatMap(([route, item]) =>
    Object.keys(item)
      .filter((key) => key !== 'parameters')
      .map((method) => `${method} ${route}`),
  ),
);

function assertFits(schema, value) {
  if (!validators.has(schema)) validators.set(schema, ajv.compile({ ...schema, components: api.components }));
  assert.ok(validators.get(schema)(value), ajv.errorsText(validators.get(schema).errors));
}

function assertDescribed(method, address, answer) {
  const asked = address.replace(/\?.*/, '').replace('/api/view', '/api/job/this/view');
  const route = Object.keys(api.paths).find(
    (one) => api.paths[one][method] && new RegExp(`^${one.replace(/{\w+}/g, '[^/]+')}$`).test(asked),
  );
  const responses = api.paths[route]?.[method].responses ?? { '4XX': api.components.responses.Refusal };
  const listed = responses[answer.status] ?? responses[`${String(answer.status)[0]}XX`];
  assert.ok(listed, `${method} ${address} answered ${answer.status}: ${answer.bytes}`);
  if (answer.status < 300) untriedOperations.delete(`${method} ${route}`);
  const { content } = api.components.responses[listed.$ref?.split('/').at(-1)] ?? listed;
  if (!content || content['*/*']) return;
  const media = content[answer.headers['content-type']];
  assert.ok(media, `${address} answered with ${answer.headers['content-type']}`);
  if (media.schema) assertFits(media.schema, answer.json);
}

export const formType = 'multipart/form-data; boundary=cut-here';

export function formBytes(parts) {
  const pieces = Object.entries(parts).flatMap(([name, values]) =>
    [values]
      .flat()
      .flatMap((value) => [
        `--cut-here\r\nContent-Disposition: form-data; name="${name}"${value.name ? `; filename="${value.name}"` : ''}\r\n\r\n`,
        value.content ?? String(value),
        '\r\n',
      ]),
  );
  return Buffer.concat([...pieces, '--cut-here--\r\n'].map((piece) => Buffer.from(piece)));
}

export class Server {
  static async start(...words) {
    const child = spawn(program, [...words, '--port', '0'], { stdio: ['ignore', 'pipe', 'inherit'] });
    children.add(child);
    const ended = once(child, 'exit');
    const [line] = await Promise.race([once(child.stdout, 'data'), ended]);
    child.stdout.destroy();
    child.unref();
    return Object.assign(new Server(), { child, ended, url: String(line).match(/http:\S+(?=\/)/)[0] });
  }

  static serve(root = folderWith(), ...words) {
    // The address sanitizer's shadow memory is over any limit.
    const memory = process.env.ASAN_OPTIONS ? ['--max-memory', '0'] : [];
    return Server.start('serve', '--root', root, ...memory, ...words);
  }

  async stop(signal = 'SIGTERM') {
    this.child.ref();
    this.child.kill(signal);
    return (await this.ended)[0];
  }

  /** `parts` is a form, or the bytes of one. */
  async send(method, address, parts, headers = {}) {
    const body = parts && (Buffer.isBuffer(parts) ? parts : formBytes(parts));
    const request = http.request(this.url, {
      path: address,
      method,
      agent: false,
      headers: { ...(body && { 'Content-Type': formType }), ...headers },
    });
    const [response] = await once(request.end(body), 'response');
    const bytes = Buffer.concat(await response.toArray());
    const json = response.headers['content-type']?.endsWith('json') ? JSON.parse(bytes) : undefined;
    return { status: response.statusCode, headers: response.headers, bytes, json };
  }

  async call(method, route, parts, headers) {
    const answer = await this.send(method, `/api/${route}`, parts, headers);
    assertDescribed(method.toLowerCase(), `/api/${route}`, answer);
    return answer;
  }

  /** The JSON or the bytes of an answer that must be a success. */
  async ok(...request) {
    const answer = await this.call(...request);
    assert.ok(answer.status < 300, `${answer.status}: ${answer.bytes}`);
    return answer.json ?? answer.bytes;
  }

  async refuses(status, message, ...request) {
    const answer = await this.call(...request);
    assert.equal(answer.status, status, String(answer.bytes).slice(0, 500));
    assert.match(answer.json.message, message);
    return answer.json.message;
  }

  endOf({ uuid }) {
    return until(async () => {
      const job = await this.ok('GET', `job/${uuid}`);
      return !['queued', 'running'].includes(job.state) && job;
    });
  }
}

/** Each cell holds 1000 * row + col + the number of steps. */
export function counting({ shape = [300, 520], end = 3, data = '{}', record = '{every: 1, frames: [value]}' } = {}) {
  return {
    config: upload(
      'counting.yaml',
      `terrane: 1\ntime: {end: ${end}}\ngrids: {g: {shape: [${shape}]}}\ncomponents:\n  c: {model: counter.yaml, grid: g, data: ${data}, record: ${record}}\n`,
    ),
    data: [uploadOf('tests/serve/counter.yaml')],
  };
}

export const endless = counting({ shape: [300, 300], end: 1e9, record: '{final: [value]}' });

export function hospitals(ids = { area: 'a1', hospital: 'h1' }) {
  const set = (model_type, data) => ({ model_type, source: { type: 'direct', data: [data] } });
  return upload(
    'auto_coupled.json',
    JSON.stringify({
      id: 'town',
      model_type: 'gis_emergencies',
      components: [
        set('emergency_area', { id: ids.area, population: 9000 }),
        set('hospital', { id: ids.hospital, name: 'North', rate: 2, capacity: 1000 }),
      ],
      couplings: [
        {
          from_model: 'emergency_area',
          from_port: 'out_1',
          to_model: 'hospital',
          to_port: 'processor_in',
          links: [[ids.area, ids.hospital]],
        },
      ],
    }),
  );
}

/** A log whose every value is known: tank k holds k * k at time 0, and tank 1 then fills. */
export function tanks(name = (k) => `t${k}`) {
  const members = [1, 2, 3, 4, 5, 6];
  const square = (k) => [
    [
      [k, 0],
      [k + 1, 0],
      [k + 1, 1],
      [k, 1],
      [k, 0],
    ],
  ];
  const structure = {
    top: 0,
    components: [{ id: 'farm', model_type: 0 }, ...members.map((k) => ({ id: name(k), model_type: 1 }))],
    model_types: [
      { name: 'farm', type: 'coupled', ports: [], components: members, couplings: [[2, 1, 1, 0]] },
      {
        name: 'tank',
        type: 'atomic',
        message_type: 0,
        ports: ['input', 'output'].map((type) => ({ name: type, type, message_type: 0 })),
      },
    ],
    message_types: [{ name: 's_tank', template: ['level'], units: ['m'] }],
  };
  const features = members.map((k) => ({
    type: 'Feature',
    properties: { id: name(k), name: name(k) },
    geometry: { type: 'Polygon', coordinates: square(k) },
  }));
  return {
    visualization: upload('visualization.json', '{}'),
    structure: upload('structure.json', JSON.stringify(structure)),
    messages: upload(
      'messages.log',
      `0\r\n${members.map((k) => `${k};${k * k}\r\n`).join('')}1\r\n2,1;59\r\n1;60\r\n2\r\n1;\r\n`,
    ),
    data: upload('tanks.geojson', JSON.stringify({ type: 'FeatureCollection', features })),
  };
}
