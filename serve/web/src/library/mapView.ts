import type Feature from 'ol/Feature';
import type { Coordinate } from 'ol/coordinate';
import { createEmpty, extend } from 'ol/extent';
import OlTileLayer from 'ol/layer/Tile';
import VectorLayer from 'ol/layer/Vector';
import OSM from 'ol/source/OSM';
import VectorSource from 'ol/source/Vector';
import { checkbox, el, fill, table } from './dom';
import { attributesOf, readFeatures, usualSettings } from './features';
import type { Inspection, Network } from './network';
import { StateLayer } from './stateLayer';
import { Surface } from './surface';
import type { Frame, MapSettings } from './types';
import { type Context, type View, attempt, recallNumbers, remember } from './view';

/** Points, lines and polygons, joined to the states of a coupled model. */
export class MapView implements View {
  readonly stage: HTMLElement;
  readonly panel: HTMLElement;
  readonly frames: number;
  private readonly surface: Surface;
  private readonly selection = new VectorSource();
  private readonly details = el('section', 'details', el('p', 'hint', 'Click a feature for its state over time.'));
  private inspection?: Inspection;
  private frame?: Frame;

  static async open(context: Context, network: Network): Promise<MapView> {
    const { run, manifest, visualization } = context;
    const names = manifest.files.filter((name) => name.endsWith('.geojson'));
    const named = visualization.gis?.layers?.map(({ file }) => file) ?? names;
    const read = async (name: string): Promise<[string, Feature[]]> => [name, await readFeatures(run, name)];
    const files = new Map(await Promise.all(names.filter((name) => named.includes(name)).map(read)));
    const settings = visualization.gis?.layers
      ? visualization.gis
      : (visualization.gis = usualSettings(network, files));
    const layers = settings.layers
      .filter(({ file }) => files.has(file))
      .map((spec) => new StateLayer(context, network, settings, spec, files.get(spec.file)!));
    await Promise.all(layers.map((layer) => layer.prepare()));
    return new MapView(
      context,
      network,
      settings,
      layers,
      named.filter((name) => !files.has(name)),
    );
  }

  private constructor(
    private readonly context: Context,
    private readonly network: Network,
    settings: MapSettings,
    private readonly layers: StateLayer[],
    missing: string[],
  ) {
    // It is the one thing that comes from the internet, so it waits to be asked for.
    const basemap = new OlTileLayer({ source: new OSM(), visible: false });
    const highlight = settings.styles?.find(({ id }) => id === 'highlight')?.fill?.color ?? '#00b8d9';
    const outline = new VectorLayer({
      source: this.selection,
      style: {
        'stroke-color': highlight,
        'stroke-width': 4,
        'circle-radius': 24,
        'circle-stroke-color': highlight,
        'circle-stroke-width': 4,
      },
    });
    const extent = createEmpty();
    for (const { layer } of layers) extend(extent, layer.getSource()?.getExtent() ?? extent);
    this.frames = context.manifest.frames;
    this.surface = new Surface({
      layers: [basemap, ...layers.map(({ layer }) => layer), outline],
      extent,
      onPick: (place) => this.pickAt(place),
    });
    this.surface.share(context);
    this.stage = this.surface.element;
    const showBasemap = (isShown: boolean): void => {
      basemap.setVisible(isShown);
      for (const { layer, spec } of layers) layer.setOpacity(isShown && spec.type === 'polygon' ? 0.7 : 1);
    };
    const inOrder = layers.toReversed().sort((a, b) => Number(Boolean(b.join)) - Number(Boolean(a.join)));
    this.panel = el(
      'div',
      {},
      this.details,
      ...inOrder.map(({ panel }) => panel),
      el('section', {}, checkbox('OpenStreetMap (from the internet)', false, showBasemap)),
      missing.length > 0 && el('p', 'hint', `These layers did not come with the run: ${missing.join(', ')}.`),
    );
    const [layer = -1, feature = -1] = recallNumbers(context, 'feature', 2) ?? [];
    if (layers[layer]?.features[feature]) attempt(context, this.pick(layers[layer], layers[layer].features[feature]));
  }

  async show(number: number): Promise<string> {
    const frame = (this.frame = await this.context.run.frame(number));
    for (const layer of this.layers) layer.show(frame);
    this.inspection?.show(frame);
    return this.network.clockOf(frame);
  }

  private pickAt(place: Coordinate): void {
    const { map } = this.surface;
    const hits: [StateLayer, Feature][] = [];
    map.forEachFeatureAtPixel(
      map.getPixelFromCoordinate(place),
      (feature, layer) => {
        const owner = this.layers.find((one) => one.layer === layer);
        if (owner) hits.push([owner, feature as Feature]);
      },
      { hitTolerance: 2 },
    );
    const hit = hits.find(([owner]) => owner.join) ?? hits[0];
    if (hit) return attempt(this.context, this.pick(...hit));
    this.selection.clear();
    fill(this.details);
    remember(this.context, 'feature', '');
  }

  private async pick(layer: StateLayer, feature: Feature): Promise<void> {
    this.selection.clear();
    this.selection.addFeature(feature);
    remember(this.context, 'feature', `${this.layers.indexOf(layer)}_${layer.features.indexOf(feature)}`);
    const component = layer.join?.components.get(feature);
    const inspection = component === undefined ? undefined : await this.network.inspect(component);
    if (!this.selection.hasFeature(feature)) return;
    this.inspection = inspection;
    if (this.frame) inspection?.show(this.frame);
    const attributes = (layer.spec.fields ?? attributesOf(feature)).map((name) => [
      name,
      String(feature.get(name) ?? ''),
    ]);
    const title = String(
      feature.get('name') ??
        (component === undefined ? (layer.spec.label ?? layer.spec.id) : this.network.idOf(component)),
    );
    fill(this.details, el('h3', {}, title), table(attributes.filter(([name]) => name !== 'name')), inspection?.element);
  }

  destroy(): void {
    this.surface.destroy();
  }
}
