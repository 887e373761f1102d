// A variable's classes, to and from the `grid` of a visualization.json.

import { asArray } from 'ol/color';
import { Classes } from './classes';
import { roundStep } from './format';
import { blank, rampColors } from './palettes';
import type { GridSettings, Histogram, Rule, Visualization } from './types';

function layerOf(
  settings: GridSettings | undefined,
  component: string,
  variable: string,
): GridSettings['layers'][number] | undefined {
  return settings?.layers?.find(
    (layer) => (layer.component ?? component) === component && layer.ports?.includes(variable),
  );
}

export function savedClasses(
  { grid }: Visualization,
  component: string,
  variable: string,
  histogram: Histogram,
): Classes | undefined {
  const style = grid?.styles?.[layerOf(grid, component, variable)?.style ?? -1];
  if (!style?.buckets?.length) return undefined;
  const buckets = style.buckets.map(({ end }) => Number(end));
  const colors = style.buckets.map(({ color }) => `rgb(${color.slice(0, 3).map(Number).join()})`);
  return new Classes({ type: style.type ?? 'user-defined', zero: style.zero, buckets, colors }, histogram, buckets);
}

export function saveClasses(
  visualization: Visualization,
  component: string,
  variable: string,
  classes: Classes,
  lowest: number,
): void {
  const grid = (visualization.grid = { layers: [], styles: [], ...visualization.grid });
  const { type, zero, colors = [] } = classes.rule;
  const own = grid.layers.find((layer) => layer.component === component && layer.ports.join() === variable);
  const style = own?.style ?? grid.styles.length;
  if (!own) grid.layers.unshift({ z: 0, component, ports: [variable], style });
  const buckets = classes.bounds.map((end, k) => ({
    start: classes.bounds[k - 1] ?? Math.min(lowest, end),
    end,
    color: asArray(colors[k] ?? 'black').slice(0, 3),
  }));
  grid.styles[style] = { type, zero, buckets };
}

const usualCount = 8;

/** Equal classes with round bounds in `unit`; quantiles if most values would share one of those. */
export function usualRule({ counts }: Histogram, unit: number): Rule {
  const [low, high] = [counts[0]?.[0] ?? 0, counts.at(-1)?.[0] ?? 0];
  const zero = low === 0 && unit === 1 ? blank : undefined;
  const given = (buckets: number[]): Rule => ({
    type: 'user-defined',
    buckets,
    colors: rampColors('ember', buckets.length),
  });
  if (counts.length <= usualCount) return given(counts.length > 0 ? counts.map(([value]) => value) : [0]);
  const step = unit * roundStep((high - low) / unit / usualCount);
  const first = Math.floor(low / step) + 1;
  const bounds = Array.from({ length: Math.ceil(high / step) - first + 1 }, (_, k) =>
    Number(((first + k) * step).toPrecision(12)),
  );
  const cellsIn = (from: number, to: number): number =>
    counts.reduce((sum, [value, cells]) => sum + (value !== 0 && value > from && value <= to ? cells : 0), 0);
  const isLumped = bounds.some((bound) => cellsIn(bound - step, bound) > 0.75 * cellsIn(-Infinity, Infinity));
  return isLumped ? { type: 'quantile', colors: rampColors('ember', usualCount), zero } : { ...given(bounds), zero };
}
