import type Feature from 'ol/Feature';
import type { Coordinate } from 'ol/coordinate';
import { createEmpty, getCenter } from 'ol/extent';
import VectorLayer from 'ol/layer/Vector';
import VectorSource from 'ol/source/Vector';
import { checkbox, el, fill, labelled, numberInput, table } from '../library/dom';
import { readFeatures } from '../library/features';
import { Surface } from '../library/surface';
import { type Page, client, form, onLeaving, simulate } from './page';

const leastHospitals = 3;

function placeOf(feature: Feature): Coordinate {
  return getCenter(feature.getGeometry()?.getExtent() ?? createEmpty());
}

function textIn(feature: Feature, key: string): string {
  return String(feature.get(key));
}

function layersOf(municipalities: VectorSource, roads: Feature[], hospitals: Feature[]): VectorLayer[] {
  const label = { 'text-fill-color': '#1c2530', 'text-stroke-color': '#fff', 'text-stroke-width': 3 };
  const either = (chosen: string, other: string): unknown[] => ['case', ['==', ['get', 'chosen'], 1], chosen, other];
  return [
    new VectorLayer({
      source: municipalities,
      style: { 'fill-color': either('#fde0b8', '#ffffff'), 'stroke-color': '#5c6673', 'stroke-width': 1.5 },
    }),
    new VectorLayer({
      source: new VectorSource({ features: roads }),
      style: { 'stroke-color': 'rgba(60,66,75,0.25)' },
    }),
    new VectorLayer({
      source: municipalities,
      style: {
        ...label,
        'text-value': ['get', 'csdname'],
        'text-font': 'bold 16px sans-serif',
        'text-offset-y': 30,
        'text-fill-color': '#5c6673',
      },
    }),
    new VectorLayer({
      source: new VectorSource({ features: hospitals }),
      style: {
        ...label,
        'text-value': ['get', 'facility_name'],
        'text-font': '12px sans-serif',
        'text-offset-y': 20,
        'circle-radius': 9,
        'circle-fill-color': either('#23609f', '#b6bcc4'),
        'circle-stroke-color': '#fff',
        'circle-stroke-width': 2,
      },
    }),
  ];
}

/** The experiment of the `town` example. */
export const town: Page = async (visit) => {
  const read = (name: string): Promise<Feature[]> => readFeatures(client.run('example', 'town'), `${name}.geojson`);
  const [municipalities, facilities, roads] = await Promise.all([
    read('municipalities'),
    read('facilities'),
    read('roads'),
  ]);
  const source = new VectorSource({ features: municipalities });
  const hospitals = facilities
    .filter((facility) => facility.get('odhf_facility_type') === 'Hospitals')
    .map((feature) => {
      const input = (key: string): HTMLInputElement =>
        Object.assign(numberInput(Number(feature.get(key)), 0, 1e6), {
          step: '1',
          ariaLabel: `${key} of ${textIn(feature, 'facility_name')}`,
        });
      return { feature, capacity: input('capacity'), rate: input('rate') };
    });
  const isChosen = (feature: Feature): boolean => feature.get('chosen') === 1;
  const chosenHospitals = (): typeof hospitals => hospitals.filter(({ feature }) => isChosen(feature));
  const hospitalList = el('div');
  const boxes = new Map(
    municipalities.map((one) => [one, checkbox(textIn(one, 'csdname'), false, (checked) => choose(one, checked))]),
  );

  function choose(municipality: Feature, checked: boolean): void {
    municipality.set('chosen', Number(checked));
    boxes.get(municipality)!.querySelector('input')!.checked = checked;
    for (const { feature } of hospitals)
      feature.set('chosen', Number(source.getFeaturesAtCoordinate(placeOf(feature)).some(isChosen)));
    const rows = chosenHospitals().map(({ feature, capacity, rate }) => [
      textIn(feature, 'facility_name'),
      capacity,
      rate,
    ]);
    fill(
      hospitalList,
      rows.length > 0
        ? table(rows, ['', 'Beds', 'Freed a day'])
        : el('p', 'hint', 'Those of the chosen municipalities appear here.'),
    );
  }

  const surface = new Surface({
    layers: layersOf(
      source,
      roads,
      hospitals.map(({ feature }) => feature),
    ),
    extent: source.getExtent() ?? createEmpty(),
    onPick: (place) => {
      const hits = surface.map.getFeaturesAtPixel(surface.map.getPixelFromCoordinate(place));
      const hospital = chosenHospitals().find(({ feature }) => hits.includes(feature));
      if (hospital) return hospital.capacity.focus();
      for (const one of source.getFeaturesAtCoordinate(place)) choose(one, !isChosen(one));
    },
  });
  const days = numberInput(60, 1, 3650);

  async function start(): Promise<void> {
    if (chosenHospitals().length < leastHospitals)
      throw new Error(`Choose municipalities that have ${leastHospitals} hospitals or more between them.`);
    const chosen = municipalities.filter(isChosen);
    const ids = chosen.map((one) => `'${textIn(one, 'csduid').replaceAll("'", "''")}'`);
    const changes = chosenHospitals().map(
      ({ feature, capacity, rate }) =>
        [textIn(feature, 'index'), { capacity: capacity.value, rate: rate.value }] as const,
    );
    const params = JSON.stringify({ area: `"csduid" IN (${ids.join(', ')})`, hospitals: Object.fromEntries(changes) });
    await simulate({
      example: 'town',
      params,
      duration: `${days.value} d`,
      name: `Emergency care in ${chosen.map((one) => textIn(one, 'csdname')).join(', ')}`,
    });
  }

  for (const one of municipalities) choose(one, false);
  const panel = form(
    'Simulate',
    start,
    el(
      'section',
      {},
      el('h2', {}, 'Emergency care'),
      el(
        'p',
        'hint',
        'Each census area sends its emergencies to the nearest hospital by road, then to the second and the third. Those whom all three refuse count as deaths. The example town is made up.',
      ),
    ),
    el('section', {}, el('h3', {}, '1. Click municipalities'), ...boxes.values()),
    el('section', {}, el('h3', {}, '2. Change their hospitals'), hospitalList),
    el('section', {}, el('h3', {}, '3. Run'), labelled('Days', days)),
  );
  fill(visit.host, el('div', 'split', el('div', 'stage', surface.element), el('aside', {}, panel)));
  onLeaving(visit, () => surface.destroy());
};
