import type { Run } from './api';
import { Chart } from './chart';
import { el, fill, table } from './dom';
import { formatNumber, formatTime, numberIn, withUnits } from './format';
import { type Metadata, stateFields, textOf } from './metadata';
import type { Frame, Histogram, Message, ModelType, Structure } from './types';

/** A component's present state and its history. */
export interface Inspection {
  element: HTMLElement;
  show(frame: Frame): void;
}

/** The structure of a coupled model, and its log. */
export class Network {
  private readonly histograms = new Map<string, Promise<Histogram>>();

  private constructor(
    readonly run: Run,
    readonly structure: Structure,
    private readonly library: Metadata[],
  ) {}

  static async open(run: Run): Promise<Network> {
    const [structure, library] = await Promise.all([
      run.jsonFile<Structure>('structure.json'),
      run.client.json<Metadata[]>('library'),
    ]);
    return new Network(run, structure, library);
  }

  idOf(component: number): string {
    return String(this.structure.components[component]?.id);
  }

  typeOf(component: number): ModelType {
    return (
      this.structure.model_types[this.structure.components[component]?.model_type ?? -1] ?? { name: '', ports: [] }
    );
  }

  fieldsOf(type: ModelType): string[] {
    return this.structure.message_types[type.message_type ?? -1]?.template ?? [];
  }

  /** With its units, from the structure or else from the library's model of that name. */
  titleOf(type: ModelType, field: string): string {
    const own = this.structure.message_types[type.message_type ?? -1]?.units?.[this.fieldsOf(type).indexOf(field)];
    const described = this.library
      .filter((model) => model.identifier === type.name)
      .flatMap(stateFields)
      .find(({ name }) => name === field);
    return withUnits(field, own || (described && textOf(described, 'uom')));
  }

  histogram(field: string): Promise<Histogram> {
    if (!this.histograms.has(field)) this.histograms.set(field, this.run.histogram(field));
    return this.histograms.get(field)!;
  }

  /** In seconds if the structure gives its unit. Older logs write HH:MM:SS:mmm. */
  private timeOf(text: string): number {
    if (!text.includes(':')) return Number(text) * (this.structure.seconds_per_time_unit ?? 1);
    return text.split(':').reduce((sum, part, k) => sum + Number(part) * ([3600, 60, 1, 1e-3][k] ?? 0), 0);
  }

  clockOf({ time }: Frame): string {
    const unit = this.structure.seconds_per_time_unit;
    return unit ? formatTime(this.timeOf(time), Math.max(2 * unit, this.timeOf(time) / 100)) : time;
  }

  describe({ component, port, values }: Message): string {
    const names = this.structure.message_types[this.typeOf(component).ports[port]?.message_type ?? -1]?.template ?? [];
    return values.map((value, k) => (names.length > 1 ? `${names[k]}: ${value}` : value)).join(', ');
  }

  async inspect(component: number): Promise<Inspection> {
    const type = this.typeOf(component);
    const fields = this.fieldsOf(type);
    const { times, states } = await this.run.series(component);
    const lines = fields
      .map((name, k) => ({
        name,
        points: times.map((time, at): [number, number | null] => {
          const value = numberIn(states[at]?.[k]);
          return [this.timeOf(time), Number.isFinite(value) ? value : null];
        }),
      }))
      .filter(({ points }) => points.some(([, value]) => value !== null));
    const inSeconds = this.structure.seconds_per_time_unit !== undefined;
    const charts = lines.map(
      (line) => new Chart(this.titleOf(type, line.name), [line], { inSeconds, height: lines.length > 1 ? 96 : 160 }),
    );
    const now = el('div');
    const shown = (text = ''): string => (/^-?\d*\.\d{5,}/.test(text) ? formatNumber(Number(text)) : text);
    return {
      element: el('div', {}, now, ...charts.map((chart) => chart.element)),
      show: (frame) => {
        for (const chart of charts) chart.mark(this.timeOf(frame.time));
        fill(now, table(fields.map((field, k) => [this.titleOf(type, field), shown(frame.states[component]?.[k])])));
      },
    };
  }
}
