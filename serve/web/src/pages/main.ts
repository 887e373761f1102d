import { el, fill, problem } from '../library/dom';
import { jobs, showRun, visualizations, workflows } from './entities';
import { models } from './models';
import { type Page, article, card, client, link } from './page';
import './pages.css';
import { town } from './town';
import { wildfire } from './wildfire';

const sections: [path: string, title: string, summary: string, page: Page][] = [
  ['wildfire', 'Wildfire', 'Click an ignition on real terrain, set the wind, and watch the fire spread.', wildfire],
  ['town', 'Emergency care', 'Choose municipalities, change a hospital’s capacity, and see who is turned away.', town],
  ['models', 'Models', 'Browse the library, or publish a model of your own.', models],
  ['workflows', 'Workflows', 'Build coupled models from map layers.', workflows],
  ['jobs', 'Runs', 'Start a scenario, follow its progress, and open its results.', jobs],
  ['visualizations', 'Visualizations', 'Share the logs and layers of a run.', visualizations],
];

const home: Page = ({ host }) => {
  const cards = sections.map(([path, title, summary]) => card(`#/${path}`, title, summary));
  fill(
    host,
    article(
      'Simulate a landscape',
      el('p', 'lead', 'Run an experiment from a map, and watch it play.'),
      el('div', 'cards featured', ...cards.slice(0, 2)),
      el('h2', {}, 'Your own work'),
      el('div', 'cards', ...cards.slice(2)),
      el('p', 'hint', 'Programs can do all of this through the ', link(client.url('openapi.json'), 'REST API'), '.'),
    ),
  );
  return Promise.resolve();
};

const about = client.json<{ mode: 'service' | 'viewer'; name: string }>('about');
let leaving = new AbortController();

async function visit(): Promise<void> {
  leaving.abort();
  const { signal } = (leaving = new AbortController());
  const [path = '', query] = location.hash.slice(2).split('?');
  const [name, id = ''] = path.split('/');
  const host = el('div', 'page');
  fill(document.querySelector('main')!, host);
  try {
    const here = { host, id: decodeURIComponent(id), state: new URLSearchParams(query), signal };
    const server = await about;
    if (server.mode === 'viewer') return await showRun(here, client.run(), server.name);
    const section = sections.find(([own]) => own === name);
    const entries = sections.map(([own, title]) =>
      el('a', { href: `#/${own}`, ariaCurrent: own === name ? 'page' : null }, title),
    );
    fill(document.querySelector('nav')!, ...entries);
    document.title = section ? `${section[1]} · Terrane` : 'Terrane';
    await (section?.[3] ?? home)(here);
  } catch (error) {
    fill(host, article('This cannot be shown', problem(error)));
  }
}

document.body.classList.add('terrane');
addEventListener('hashchange', () => void visit());
void visit();
