import OlMap from 'ol/Map';
import OlView from 'ol/View';
import { ScaleLine, defaults as defaultControls } from 'ol/control';
import type { Coordinate } from 'ol/coordinate';
import { shiftKeyOnly } from 'ol/events/condition';
import { type Extent, isEmpty } from 'ol/extent';
import { KeyboardPan, KeyboardZoom, defaults as defaultInteractions } from 'ol/interaction';
import type BaseLayer from 'ol/layer/Base';
import type Projection from 'ol/proj/Projection';
import { el } from './dom';
import { type Context, recallNumbers, remember } from './view';

export interface SurfaceOptions {
  layers: BaseLayer[];
  /** What it shows at first. */
  extent: Extent;
  /** Web Mercator by default. */
  projection?: Projection;
  hasScale?: boolean;
  /** For a click, or for Enter at the centre. */
  onPick(place: Coordinate): void;
}

/** A map to pan and zoom. */
export class Surface {
  readonly element = el('div', { className: 'surface', tabIndex: 0, role: 'application', ariaLabel: 'Map' });
  readonly map: OlMap;

  constructor(options: SurfaceOptions) {
    const view = new OlView({
      projection: options.projection,
      enableRotation: false,
      multiWorld: true,
      minZoom: options.projection ? -3 : 0,
    });
    this.map = new OlMap({
      target: this.element,
      layers: options.layers,
      view,
      controls: defaultControls({ rotate: false }).extend(options.hasScale === false ? [] : [new ScaleLine()]),
      // Plain arrows step through time.
      interactions: defaultInteractions({ keyboard: false, doubleClickZoom: false }).extend([
        new KeyboardPan({ condition: shiftKeyOnly }),
        new KeyboardZoom(),
      ]),
    });
    this.map.on('click', (event) => options.onPick(event.coordinate));
    this.element.onkeydown = (event) => {
      if (event.key === 'Enter' && event.target === this.element) options.onPick(view.getCenter() ?? [0, 0]);
    };
    // It has no size until it is in the page.
    const fit = this.map.on('change:size', () => {
      if (!this.map.getSize()?.every((side) => side > 0)) return;
      this.map.un('change:size', fit.listener);
      if (view.isDef()) return;
      view.fit(isEmpty(options.extent) ? [-2e7, -1e7, 2e7, 1e7] : options.extent, {
        padding: [24, 24, 24, 24],
        maxZoom: options.projection ? undefined : 17,
      });
    });
  }

  /** Keeps the centre and the zoom in the link. */
  share(context: Context): void {
    const view = this.map.getView();
    const [x, y, resolution] = recallNumbers(context, 'at', 3) ?? [];
    if (resolution && resolution > 0) {
      view.setCenter([x!, y!]);
      view.setResolution(resolution);
    }
    this.map.on('moveend', () => {
      const place = [...(view.getCenter() ?? []), view.getResolution() ?? 0];
      remember(context, 'at', place.map((number) => Number(number.toPrecision(8))).join('_'));
    });
  }

  destroy(): void {
    this.map.setTarget(undefined);
    this.map.dispose();
  }
}
