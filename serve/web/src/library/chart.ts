import { el, svg } from './dom';
import { formatNumber, roundStep, timeUnitFor } from './format';
import { legend } from './legend';
import { lineColor } from './palettes';

export interface Line {
  name: string;
  points: [time: number, value: number | null][];
}

export interface ChartOptions {
  /** Times are in seconds, and the axis picks its unit. */
  inSeconds?: boolean;
  /** The values count these. */
  classes?: string[];
  width?: number;
  height?: number;
}

function roundTicks(low: number, high: number): number[] {
  const step = roundStep((high - low) / 5);
  const first = Math.ceil(low / step);
  return Array.from({ length: Math.min(Math.floor(high / step) - first + 1, 10) }, (_, k) => (first + k) * step || 0);
}

function spanOf(values: number[]): [number, number] {
  const low = values.reduce((a, b) => Math.min(a, b), values[0] ?? 0);
  const high = values.reduce((a, b) => Math.max(a, b), low);
  return high > low ? [low, high] : [low, low + Math.max(1, Math.abs(low))];
}

/** Values that hold from one time to the next, and a mark at the present. */
export class Chart {
  readonly element: HTMLElement;
  private readonly cursor: SVGLineElement;
  private readonly x: (time: number) => number;

  constructor(title: string, lines: Line[], { inSeconds, classes = [], width = 290, height = 160 }: ChartOptions = {}) {
    const [left, right, top, bottom] = [classes.length > 0 ? 68 : 50, width - 16, 8, height - 22];
    const points = lines.flatMap((line) => line.points);
    const [first, last] = spanOf(points.map(([time]) => time));
    const [low, high] = spanOf(classes.length > 0 ? [...classes.keys()] : points.flatMap(([, value]) => value ?? []));
    const [unitName, unit] = inSeconds ? timeUnitFor(last) : ['', 1];
    const x = (this.x = (time) => left + Math.min(1, (time - first) / (last - first)) * (right - left));
    const y = (value: number): number => bottom - ((value - low) / (high - low)) * (bottom - top);
    const path = (line: Line): string =>
      line.points
        .map(([time, value], k) => {
          const goesOn = (line.points[k - 1]?.[1] ?? null) !== null;
          if (value === null) return goesOn ? `H${x(time)}` : '';
          return goesOn ? `H${x(time)}V${y(value)}` : `M${x(time)} ${y(value)}h1`;
        })
        .join('');
    this.cursor = svg('line', { class: 'cursor', x1: left, x2: left, y1: top, y2: bottom });
    const picture = svg(
      'svg',
      { viewBox: `0 0 ${width} ${height}`, role: 'img', 'aria-label': title },
      ...(classes.length > 0 ? [...classes.keys()] : roundTicks(low, high)).flatMap((value) => [
        svg('line', { class: 'rule', x1: left, x2: right, y1: y(value), y2: y(value) }),
        svg('text', { x: left - 6, y: y(value) + 3, 'text-anchor': 'end' }, classes[value] ?? formatNumber(value)),
      ]),
      ...roundTicks(first / unit, last / unit).map((time) =>
        svg('text', { x: x(time * unit), y: height - 6, 'text-anchor': 'middle' }, `${formatNumber(time)} ${unitName}`),
      ),
      ...lines.map((line, k) => svg('path', { class: 'line', d: path(line), stroke: lineColor(k) })),
      this.cursor,
    );
    const key =
      lines.length > 1 &&
      legend(
        '',
        lines.map(({ name }, k) => ({ label: name, color: lineColor(k) })),
      );
    this.element = el('figure', 'chart', el('figcaption', {}, title), picture, key);
  }

  mark(time: number): void {
    for (const end of ['x1', 'x2']) this.cursor.setAttribute(end, String(this.x(time) || 0));
  }
}
