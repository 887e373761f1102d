import { Chart } from './chart';
import { el, fill, table } from './dom';
import { formatNumber, formatTime } from './format';
import type { Total } from './types';
import type { View } from './view';

function ownerOf({ component, zone }: Total): string {
  return zone ? `${component}, ${zone}` : component;
}

/** The totals that a scenario recorded: a chart for each name. */
export class TotalsView implements View {
  readonly stage: HTMLElement;
  readonly panel = el('section');
  readonly frames: number;
  private readonly times: number[];
  private readonly charts: Chart[];

  constructor(private readonly totals: Total[]) {
    this.times = [...new Set(totals.flatMap(({ points }) => points.map(([time]) => time)))].sort((a, b) => a - b);
    this.frames = this.times.length;
    this.charts = [...new Set(totals.map(({ total }) => total))].map((name) => {
      const lines = totals
        .filter(({ total }) => total === name)
        .map((one) => ({ name: ownerOf(one), points: one.points }));
      return new Chart(name, lines, { inSeconds: true, width: 440, height: 220 });
    });
    this.stage = el('div', 'charts', ...this.charts.map(({ element }) => element));
  }

  show(frame: number): Promise<string> {
    const now = this.times[frame] ?? 0;
    for (const chart of this.charts) chart.mark(now);
    const valueOf = ({ points }: Total): string => formatNumber(points.findLast(([time]) => time <= now)?.[1] ?? NaN);
    fill(this.panel, table(this.totals.map((one) => [`${one.total} of ${ownerOf(one)}`, valueOf(one)])));
    return Promise.resolve(formatTime(now, this.times.at(-1) ?? 0));
  }

  destroy(): void {}
}
