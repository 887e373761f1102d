import type {
  Cell,
  Entity,
  EntityKind,
  Frame,
  Histogram,
  Job,
  Manifest,
  Series,
  Tile,
  Total,
  Visualization,
} from './types';

/** The parts of a form. A list repeats its part. */
export type Parts = Record<string, string | Blob | (string | Blob)[] | undefined>;

export class ServiceError extends Error {
  constructor(
    readonly status: number,
    message: string,
  ) {
    super(message);
  }
}

function formOf(parts: Parts | FormData): FormData {
  if (parts instanceof FormData) return parts;
  const form = new FormData();
  for (const [name, values] of Object.entries(parts)) {
    for (const value of [values ?? []].flat()) form.append(name, value);
  }
  return form;
}

/** A service at `origin`; by default the one that sent the page. */
export class Client {
  constructor(
    private readonly origin = '',
    private readonly token = '',
  ) {}

  url(route: string): string {
    return `${this.origin}/api/${route}`;
  }

  async call(method: string, route: string, parts?: Parts | FormData): Promise<Response> {
    const headers: Record<string, string> = this.token ? { Authorization: `Bearer ${this.token}` } : {};
    const response = await fetch(this.url(route), { method, headers, body: parts && formOf(parts) });
    if (response.ok) return response;
    const status = (await response.json().catch(() => ({}))) as { message?: string };
    throw new ServiceError(response.status, status.message ?? response.statusText);
  }

  async json<T>(route: string, method = 'GET', parts?: Parts | FormData): Promise<T> {
    return (await (await this.call(method, route, parts)).json()) as T;
  }

  list<T extends Entity = Entity>(kind: EntityKind): Promise<T[]> {
    return this.json(`${kind}/list`);
  }

  entity<T extends Entity = Entity>(kind: EntityKind, uuid: string): Promise<T> {
    return this.json(`${kind}/${encodeURIComponent(uuid)}`);
  }

  publish(kind: Exclude<EntityKind, 'job'>, parts: Parts | FormData): Promise<Entity> {
    return this.json(kind, 'POST', parts);
  }

  async remove(kind: EntityKind, uuid: string): Promise<void> {
    await this.call('DELETE', `${kind}/${encodeURIComponent(uuid)}`);
  }

  submit(parts: Parts | FormData): Promise<Job> {
    return this.json('job', 'POST', parts);
  }

  cancel(uuid: string): Promise<Job> {
    return this.json(`job/${encodeURIComponent(uuid)}/cancel`, 'POST');
  }

  /** Resolves when the job has ended, in whatever way. */
  async watch(uuid: string, onProgress?: (job: Job) => void, signal?: AbortSignal): Promise<Job> {
    for (;;) {
      const job = await this.entity<Job>('job', uuid);
      signal?.throwIfAborted();
      onProgress?.(job);
      if (job.state !== 'queued' && job.state !== 'running') return job;
      await new Promise((resume) => setTimeout(resume, 250));
    }
  }

  /** Without arguments, the run that `terrane view` shows. */
  run(kind?: 'job' | 'visualization' | 'example', id = ''): Run {
    return new Run(this, kind ? `${kind}/${encodeURIComponent(id)}/view` : 'view');
  }
}

/** The results of one run, a piece at a time. */
export class Run {
  constructor(
    readonly client: Client,
    private readonly base: string,
  ) {}

  private route(name: string, query: Record<string, string | number> = {}): string {
    const pairs = Object.entries(query).map(([key, value]) => [key, String(value)]);
    return `${this.base}/${name}?${new URLSearchParams(pairs).toString()}`;
  }

  private async floats(route: string): Promise<Float32Array> {
    return new Float32Array(await (await this.client.call('GET', route)).arrayBuffer());
  }

  manifest(): Promise<Manifest> {
    return this.client.json(this.base);
  }

  file(name: string): Promise<Response> {
    return this.client.call('GET', this.route(`file/${encodeURIComponent(name)}`));
  }

  async jsonFile<T>(name: string): Promise<T> {
    return (await (await this.file(name)).json()) as T;
  }

  tile(grid: string, variable: string, frame: number, layer: number, tile: Tile): Promise<Float32Array> {
    return this.floats(this.route('tile', { grid, variable, frame, layer, ...tile }));
  }

  shade(grid: string, tile: Tile): Promise<Float32Array> {
    return this.floats(this.route('shade', { grid, ...tile }));
  }

  cell(grid: string, variable: string, cell: Cell): Promise<(number | null)[]> {
    return this.client.json(this.route('cell', { grid, variable, ...cell }));
  }

  agents(grid: string, frame: number): Promise<[row: number, col: number][]> {
    return this.client.json(this.route('agents', { grid, frame }));
  }

  totals(): Promise<Total[]> {
    return this.client.json(this.route('totals'));
  }

  frame(frame: number): Promise<Frame> {
    return this.client.json(this.route('frame', { frame }));
  }

  series(component: number): Promise<Series> {
    return this.client.json(this.route('series', { component }));
  }

  histogram(field: string): Promise<Histogram> {
    return this.client.json(this.route('histogram', { field }));
  }

  async save(visualization: Visualization): Promise<void> {
    await this.client.call('PUT', this.route('style'), {
      visualization: new Blob([JSON.stringify(visualization, null, 2)]),
    });
  }
}
