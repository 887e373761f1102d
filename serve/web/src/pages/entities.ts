// The pages of runs, workflows and visualizations.

import { type Entity, type EntityKind, type Job, type Run, Viewer } from '../library';
import { type Child, button, download, el, fill, labelled, problem, table } from '../library/dom';
import { countOfWarnings } from '../library/format';
import {
  type Page,
  type Visit,
  article,
  client,
  fileField,
  form,
  link,
  onLeaving,
  reload,
  simulate,
  textField,
} from './page';

export async function showRun(visit: Visit, run: Run, title: string): Promise<void> {
  const { host, state, signal } = visit;
  const plays = state.has('play');
  const path = location.hash.split('?')[0] || '#/';
  let waiting: number | undefined;
  // Browsers refuse a new address at every frame.
  const onState = (): void => {
    waiting ??= setTimeout(() => {
      waiting = undefined;
      if (!signal.aborted) history.replaceState(null, '', `${path}?${state.toString()}`);
    }, 350);
  };
  state.delete('play');
  document.title = `${title} · Terrane`;
  const viewer = await Viewer.open(host, run, { title, state, onState, plays });
  viewer.element.focus();
  onLeaving(visit, () => viewer.close());
}

export function entityTable<T extends Entity>(
  kind: EntityKind,
  entities: T[],
  note = (entity: T): Child => entity.description,
): HTMLElement {
  if (entities.length === 0) return el('p', 'hint', 'There are none yet.');
  const outcome = el('div');
  const remove = ({ uuid, name }: Entity): void => {
    if (confirm(`Delete ${name}?`)) client.remove(kind, uuid).then(reload, (error) => fill(outcome, problem(error)));
  };
  const rows = entities.toReversed().map((entity) => [
    link(`#/${kind}s/${entity.uuid}`, entity.name || 'Unnamed'),
    note(entity),
    entity.created,
    el(
      'span',
      'actions',
      (!('state' in entity) || entity.state === 'finished') &&
        el('a', { href: client.url(`${kind}/${entity.uuid}/file`), download: '' }, 'Download'),
      button('Delete', () => remove(entity)),
    ),
  ]);
  return el('div', 'listing', table(rows, ['Name', kind === 'job' ? 'State' : 'Description', 'Created', '']), outcome);
}

export function publisher(kind: Exclude<EntityKind, 'job'>, ...files: Child[]): Child[] {
  const publish = async (parts: FormData): Promise<void> => {
    await client.publish(kind, parts);
    reload();
  };
  return [
    el('h2', {}, `Publish a ${kind}`),
    form('Publish', publish, ...files, textField('Name', 'name'), textField('Description', 'description')),
  ];
}

async function followJob(visit: Visit): Promise<void> {
  const { host, id, signal } = visit;
  const { name } = await client.entity('job', id);
  const bar = el('progress', { ariaLabel: 'Progress' });
  const state = el('p', 'lead');
  const cancel = button('Cancel', () => void client.cancel(id).catch(() => cancel.remove()));
  fill(host, article(name, state, bar, cancel));
  const job = await client.watch(
    id,
    ({ state: now, progress }) => {
      state.textContent = now === 'queued' ? 'Waiting for its turn…' : 'Simulating…';
      if (progress > 0) bar.value = progress;
    },
    signal,
  );
  if (job.state === 'finished') return showRun(visit, client.run('job', id), name);
  const outcome = job.state === 'failed' ? problem(job.message) : el('p', 'lead', 'The run was cancelled.');
  fill(
    host,
    article(
      name,
      outcome,
      button('Go back', () => history.back()),
    ),
  );
}

export const jobs: Page = async (visit) => {
  if (visit.id) return followJob(visit);
  const list = el('div');
  const refresh = async (): Promise<void> => {
    const all = await client.list<Job>('job');
    const note = ({ state, progress, warnings }: Job): Child =>
      el(
        'span',
        { className: `state ${state}`, title: warnings.join('\n') },
        state === 'running' ? `running, ${Math.round(100 * progress)}%` : state,
        warnings.length > 0 && `, ${countOfWarnings(warnings)}`,
      );
    fill(list, entityTable('job', all, note));
    const isBusy = all.some(({ state }) => state === 'queued' || state === 'running');
    if (isBusy && !visit.signal.aborted)
      setTimeout(() => void refresh().catch((error) => fill(list, problem(error))), 1000);
  };
  await refresh();
  const fields = [
    fileField('Scenario', 'config'),
    fileField('Its data and models', 'data'),
    textField('Duration', 'duration', 'such as 6 h; a network needs one'),
    textField('Name', 'name'),
  ];
  fill(visit.host, article('Runs', list, el('h2', {}, 'Run a scenario'), form('Simulate', simulate, ...fields)));
};

export const workflows: Page = async ({ host, id }) => {
  if (!id) {
    const list = entityTable('workflow', await client.list('workflow'));
    return fill(
      host,
      article(
        'Workflows',
        list,
        ...publisher('workflow', fileField('workflow.json', 'workflow'), fileField('Layers and tables', 'data')),
      ),
    );
  }
  const { name, description } = await client.entity('workflow', id);
  const { tasks } = await client.json<{ tasks: { name: string; output?: string }[] }>(`workflow/${id}/file`);
  const params = el('textarea', { rows: 4, value: '{}', spellcheck: false });
  const duration = el('input', { value: '100', required: true });
  const compose = async (): Promise<void> => {
    const answer = await client.call('POST', `workflow/${id}/execute`, { params: params.value });
    download('workflow_results.zip', await answer.blob());
  };
  const experiment = form(
    'Simulate',
    () => simulate({ workflow: id, name, params: params.value, duration: duration.value }),
    labelled('Parameters', params),
    labelled('Duration', duration),
  );
  const outcome = el('div');
  experiment.querySelector('.primary')?.after(
    button('Download the composed model', () => void compose().catch((error) => fill(outcome, problem(error)))),
    outcome,
  );
  const steps = table(
    tasks.map((task, k) => [String(k + 1), task.name, task.output ?? '']),
    ['', 'Task', 'Kept as'],
  );
  fill(
    host,
    article(name, el('p', 'lead', description), experiment, el('h2', {}, 'Tasks'), el('div', 'listing', steps)),
  );
};

export const visualizations: Page = async (visit) => {
  const { host, id } = visit;
  if (id) return showRun(visit, client.run('visualization', id), (await client.entity('visualization', id)).name);
  const files = [
    fileField('visualization.json', 'visualization'),
    fileField('structure.json', 'structure'),
    fileField('messages.log', 'messages'),
    fileField('GeoJSON layers', 'data'),
  ];
  fill(
    host,
    article(
      'Visualizations',
      entityTable('visualization', await client.list('visualization')),
      ...publisher('visualization', ...files),
    ),
  );
};
