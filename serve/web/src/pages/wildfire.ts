import Feature from 'ol/Feature';
import { containsCoordinate } from 'ol/extent';
import Point from 'ol/geom/Point';
import VectorLayer from 'ol/layer/Vector';
import VectorSource from 'ol/source/Vector';
import { el, fill, labelled, numberInput, problem, svg } from '../library/dom';
import { Surface } from '../library/surface';
import { projectionOf, reliefOf } from '../library/tiles';
import { type Page, client, form, onLeaving, simulate } from './page';

const winds = ['north', 'north-east', 'east', 'south-east', 'south', 'south-west', 'west', 'north-west'];

/** The experiment of the `wildfire` example. */
export const wildfire: Page = async (visit) => {
  const example = client.run('example', 'wildfire');
  const [grid] = (await example.manifest()).grids;
  if (!grid) throw new Error('The wildfire example has no grid.');
  const ignition = new Feature<Point>();
  const where = el('p', 'hint', 'Or press Enter on the map, to light its centre.');
  const flame = {
    'circle-radius': 8,
    'circle-fill-color': '#e04529',
    'circle-stroke-color': '#fff',
    'circle-stroke-width': 3,
  };
  const surface = new Surface({
    layers: [
      reliefOf(example, grid, (error) => fill(where, problem(error))).layer,
      new VectorLayer({ source: new VectorSource({ features: [ignition] }), style: flame }),
    ],
    extent: grid.bounds,
    projection: projectionOf(grid),
    onPick: (place) => {
      if (!containsCoordinate(grid.bounds, place)) return;
      ignition.setGeometry(new Point(place));
      fill(where, `${place.map((number) => number.toFixed(0)).join(', ')} in ${grid.crs}`);
    },
  });
  const speed = numberInput(12, 0, 100);
  const hours = numberInput(8, 0.5, 48);
  const bearing = el('input', { type: 'range', min: '0', max: '355', step: '5', value: '225' });
  const arrow = svg('path', { d: 'M0 22-9 6h6v-28h6v28h6z' });
  const wind = el('span');
  const windName = (): string => winds[Math.round(bearing.valueAsNumber / 45) % winds.length]!;
  const turn = (): void => {
    arrow.setAttribute('transform', `rotate(${bearing.value})`);
    wind.textContent = `${bearing.value}°, from the ${windName()}`;
  };
  bearing.oninput = turn;
  turn();

  async function start(): Promise<void> {
    const place = ignition.getGeometry()?.getCoordinates();
    if (!place) throw new Error('Click the map where the fire starts.');
    const data = {
      ignition: `{points: [[${place.join(', ')}]]}`,
      wind_speed: `${speed.value} km/h`,
      wind_from: bearing.value,
    };
    const set = Object.entries(data).map(([key, value]) => `components.${grid!.name}.data.${key}=${value}`);
    set.push(`components.${grid!.name}.record.every=10 min`);
    await simulate({
      example: 'wildfire',
      set,
      duration: `${hours.value} h`,
      name: `Wildfire, ${speed.value} km/h from the ${windName()}`,
    });
  }

  const panel = form(
    'Simulate',
    start,
    el(
      'section',
      {},
      el('h2', {}, 'Wildfire'),
      el(
        'p',
        'hint',
        'Surface fire by Rothermel’s model. The example’s terrain is the Jacksboro fault in Tennessee, from the U.S. Geological Survey. Its fuels are made up.',
      ),
    ),
    el('section', {}, el('h3', {}, '1. Click where it starts'), where),
    el(
      'section',
      {},
      el('h3', {}, '2. Set the wind at flame height'),
      labelled('Speed (km/h)', speed),
      labelled('From', bearing),
      el('div', 'compass', svg('svg', { viewBox: '-30 -30 60 60' }, svg('circle', { r: 28 }), arrow), wind),
    ),
    el('section', {}, el('h3', {}, '3. Run'), labelled('Hours', hours)),
  );
  fill(visit.host, el('div', 'split', el('div', 'stage', surface.element), el('aside', {}, panel)));
  onLeaving(visit, () => surface.destroy());
};
