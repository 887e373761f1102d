// A variable's classes, to and from the `grid` of a visualization.json.

import { asArray } from 'ol/color';
import { Classes } from './classes';
import { rampColors } from './palettes';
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

/** Equal classes, unless most values would fall in the first. */
export function usualRule({ counts }: Histogram): Rule {
  const count = 8;
  const [low, high] = [counts[0]?.[0] ?? 0, counts.at(-1)?.[0] ?? 0];
  if (counts.length > 0 && counts.length <= count) {
    return {
      type: 'user-defined',
      buckets: counts.map(([value]) => value),
      colors: rampColors('ember', counts.length),
    };
  }
  const cellsUpTo = (bound: number): number =>
    counts.reduce((sum, [value, cells]) => sum + (value !== 0 && value <= bound ? cells : 0), 0);
  const isSkewed = cellsUpTo(low + (high - low) / count) > 0.75 * cellsUpTo(high);
  return {
    type: isSkewed ? 'quantile' : 'equivalent',
    colors: rampColors('ember', count),
    zero: low === 0 ? 'rgba(255,255,255,0.35)' : undefined,
  };
}
