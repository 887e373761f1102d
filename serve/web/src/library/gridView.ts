import Feature from 'ol/Feature';
import type { Coordinate } from 'ol/coordinate';
import MultiPoint from 'ol/geom/MultiPoint';
import { fromExtent } from 'ol/geom/Polygon';
import VectorLayer from 'ol/layer/Vector';
import VectorSource from 'ol/source/Vector';
import { Chart } from './chart';
import { Classes, histogramOf } from './classes';
import { checkbox, choice, el, fill, labelled, numberInput, table } from './dom';
import { formatNumber, formatTime, timeUnitFor, withUnits } from './format';
import { saveClasses, savedClasses, usualRule } from './gridStyle';
import { legend } from './legend';
import { ruleEditor } from './ruleEditor';
import { Surface } from './surface';
import { TileLayer, cellSize, pixelOf, projectionOf, reliefOf, wholeTile } from './tiles';
import type { Grid, GridVariable, Histogram } from './types';
import { type Context, type View, attempt, recallNumbers, remember } from './view';

/** Such as the arrival of a fire, which can be played although it has no frames. */
function isMoment(variable: GridVariable): boolean {
  return !variable.has_frames && variable.units === 's';
}

/** A run without frames is played in even steps, if it has moments. */
function timesOf({ times, variables, has_agents }: Grid): number[] {
  const steps = 60;
  if (times.length > 1 || has_agents || !variables.some(isMoment) || variables.some(({ has_frames }) => has_frames))
    return times;
  return Array.from({ length: steps + 1 }, (_, k) => (k * (times[0] ?? 0)) / steps);
}

/** A cell component's variables, over its hillshade. */
export class GridView implements View {
  readonly stage: HTMLElement;
  readonly panel: HTMLElement;
  readonly frames: number;
  private readonly times: number[];
  private readonly surface: Surface;
  private readonly cells: TileLayer;
  private readonly agents = new Feature<MultiPoint>();
  private readonly outline = new Feature();
  private readonly key = el('section');
  private readonly editor = el('section');
  private readonly details = el('section', 'details', el('p', 'hint', 'Click a cell for its values over time.'));
  private variable: GridVariable;
  private layer: number;
  private frame = 0;
  private hidesFuture = true;
  private classes?: Promise<Classes>;
  private picked?: { row: number; col: number };
  private markFrame?: () => void;

  constructor(
    private readonly context: Context,
    private readonly grid: Grid,
  ) {
    const { variables } = grid;
    const first =
      variables.find(({ name }) => name === context.state.get('variable')) ?? variables.find(isMoment) ?? variables[0];
    if (!first) throw new Error(`${grid.name} recorded no variable`);
    const onError = (error: unknown): void => context.onError(error);
    this.variable = first;
    this.layer = Math.max(0, Math.min(Math.floor(recallNumbers(context, 'layer', 1)?.[0] ?? 0), grid.shape[0] - 1));
    this.times = timesOf(grid);
    this.frames = this.times.length;
    this.cells = new TileLayer(grid, onError);
    const rim = new VectorLayer({
      source: new VectorSource({ features: [new Feature(fromExtent(grid.bounds))] }),
      style: { 'stroke-color': '#98a1ac' },
    });
    const marks = new VectorLayer({
      source: new VectorSource<Feature>({ features: [this.agents, this.outline] }),
      style: {
        'stroke-color': '#00b8d9',
        'stroke-width': 4,
        'circle-radius': 3,
        'circle-fill-color': '#111',
        'circle-stroke-color': '#fff',
      },
    });
    this.surface = new Surface({
      layers: [...(grid.has_terrain ? [reliefOf(context.run, grid, onError).layer] : []), this.cells.layer, rim, marks],
      extent: grid.bounds,
      projection: projectionOf(grid),
      hasScale: grid.metres_per_unit > 0,
      onPick: (place) => this.pickAt(place),
    });
    this.surface.share(context);
    this.stage = this.surface.element;
    this.panel = el('div', {}, this.controls(), this.key, this.editor, this.details);
    const [row, col] = recallNumbers(context, 'cell', 2) ?? [];
    if (row !== undefined && col !== undefined) this.pick(row, col);
  }

  private controls(): HTMLElement {
    const { variables, shape, crs } = this.grid;
    const change = (key: string, value: string | number): void => {
      remember(this.context, key, value);
      this.classes = undefined;
      attempt(this.context, Promise.all([this.show(this.frame), this.describeCell()]));
    };
    const chooseVariable = (name: string): void => {
      this.variable = variables.find((variable) => variable.name === name) ?? this.variable;
      change('variable', name);
    };
    return el(
      'section',
      {},
      labelled(
        'Variable',
        choice(
          variables.map(({ name }) => name),
          this.variable.name,
          chooseVariable,
        ),
      ),
      shape[0] > 1 &&
        labelled(
          'Layer',
          numberInput(this.layer, 0, shape[0] - 1, (layer) => change('layer', (this.layer = Math.round(layer)))),
        ),
      el(
        'p',
        'hint',
        `${shape
          .slice(shape[0] > 1 ? 0 : 1)
          .map(formatNumber)
          .join(' × ')} cells${crs && `, ${crs}`}`,
      ),
    );
  }

  /** From a sample of the cells in a few frames; in one, if a frame takes long to read. */
  private async sample({ name, has_frames, classes }: GridVariable): Promise<Histogram> {
    if (classes.length > 0) return { counts: [], labels: classes };
    const count = has_frames && this.grid.levels <= 4 ? Math.min(this.frames, 6) : 1;
    const frames =
      count > 1
        ? Array.from({ length: count }, (_, k) => Math.round((k * (this.frames - 1)) / (count - 1)))
        : [this.grid.times.length - 1];
    return histogramOf(
      await Promise.all(
        frames.map((frame) => this.context.run.tile(this.grid.name, name, frame, this.layer, wholeTile(this.grid))),
      ),
    );
  }

  private async classify(variable: GridVariable): Promise<Classes> {
    const { visualization } = this.context;
    const histogram = await this.sample(variable);
    const [units, unit] = isMoment(variable) ? timeUnitFor(histogram.counts.at(-1)?.[0] ?? 0) : [variable.units, 1];
    let classes =
      savedClasses(visualization, this.grid.name, variable.name, histogram) ??
      new Classes(usualRule(histogram, unit), histogram);
    if (variable !== this.variable) return classes;
    const showKey = (): void =>
      fill(
        this.key,
        legend(withUnits(variable.description.replace(/\.$/, '') || variable.name, units), classes.legend(unit)),
      );
    const redraw = (): void => attempt(this.context, this.show(this.frame));
    showKey();
    fill(
      this.editor,
      isMoment(variable) &&
        checkbox('Hide what comes later', this.hidesFuture, (hides) => {
          this.hidesFuture = hides;
          redraw();
        }),
      variable.classes.length === 0 &&
        ruleEditor({
          aspect: 'fill',
          rule: classes.rule,
          bounds: () => classes.bounds,
          onChange: (rule) => {
            this.classes = Promise.resolve((classes = new Classes(rule, histogram)));
            saveClasses(visualization, this.grid.name, variable.name, classes, histogram.counts[0]?.[0] ?? 0);
            showKey();
            redraw();
          },
        }),
    );
    return classes;
  }

  async show(frame: number): Promise<string> {
    const {
      grid,
      variable,
      layer,
      context: { run },
    } = this;
    this.frame = frame;
    const time = this.times[frame] ?? 0;
    const classes = await (this.classes ??= this.classify(variable));
    const latest = isMoment(variable) && this.hidesFuture ? time : Infinity;
    const stored = variable.has_frames ? frame : 0;
    const pixels = new Map<string | undefined, number>([[undefined, 0]]);
    if (variable === this.variable) {
      await this.cells.show({
        key: `${variable.name} ${stored} ${layer}`,
        load: (tile) => run.tile(grid.name, variable.name, stored, layer, tile),
        pixelOf: (value) => {
          const color = value <= latest ? classes.colorOf(value) : undefined;
          return pixels.get(color) ?? pixels.set(color, pixelOf(color!)).get(color)!;
        },
      });
    }
    if (grid.has_agents) {
      const places = await run.agents(grid.name, frame);
      this.agents.setGeometry(new MultiPoint(places.map(([row, col]) => this.placeOf(row + 0.5, col + 0.5))));
    }
    this.markFrame?.();
    return formatTime(time, grid.times.at(-1) ?? 0);
  }

  private placeOf(row: number, col: number): [number, number] {
    const [width, height] = cellSize(this.grid);
    return [this.grid.bounds[0] + col * width, this.grid.bounds[3] - row * height];
  }

  private pickAt([x = 0, y = 0]: Coordinate): void {
    const [width, height] = cellSize(this.grid);
    this.pick((this.grid.bounds[3] - y) / height, (x - this.grid.bounds[0]) / width);
  }

  private pick(...place: [row: number, col: number]): void {
    const [row, col] = [Math.floor(place[0]), Math.floor(place[1])];
    if (row < 0 || col < 0 || row >= this.grid.shape[1] || col >= this.grid.shape[2]) return;
    this.picked = { row, col };
    this.outline.setGeometry(fromExtent([...this.placeOf(row + 1, col), ...this.placeOf(row, col + 1)]));
    remember(this.context, 'cell', `${row}_${col}`);
    attempt(this.context, this.describeCell());
  }

  private async describeCell(): Promise<void> {
    const {
      picked,
      layer,
      grid: { name: grid, variables, times },
    } = this;
    if (!picked) return;
    const series = await Promise.all(
      variables.map(({ name }) => this.context.run.cell(grid, name, { layer, ...picked })),
    );
    if (picked !== this.picked) return;
    const charted = this.variable.has_frames ? this.variable : variables.find(({ has_frames }) => has_frames);
    const values = (charted && series[variables.indexOf(charted)]) ?? [];
    const points = times.map((time, k): [number, number | null] => [time, values[k] ?? null]);
    const chart =
      charted &&
      new Chart(withUnits(charted.name, charted.units), [{ name: charted.name, points }], {
        inSeconds: true,
        classes: charted.classes,
      });
    const now = el('div');
    const textOf = (variable: GridVariable, value: number | null = null): string => {
      if (value === null) return 'none';
      if (isMoment(variable)) return formatTime(value, value);
      return variable.classes[value] ?? `${formatNumber(value)} ${variable.units === '1' ? '' : variable.units}`;
    };
    this.markFrame = () => {
      chart?.mark(times[this.frame] ?? 0);
      fill(
        now,
        table(
          variables.map((variable, k) => [
            variable.name,
            textOf(variable, series[k]?.[variable.has_frames ? this.frame : 0]),
          ]),
        ),
      );
    };
    this.markFrame();
    fill(this.details, el('h3', {}, `Cell [${picked.row}, ${picked.col}]`), now, chart?.element);
  }

  destroy(): void {
    this.surface.destroy();
  }
}
