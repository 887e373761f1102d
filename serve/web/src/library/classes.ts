import { formatNumber } from './format';
import { classColor } from './palettes';
import type { Histogram, Rule } from './types';

export function histogramOf(samples: Iterable<number>[]): Histogram {
  const counts = new Map<number, number>();
  for (const values of samples) {
    for (const value of values) {
      if (Number.isFinite(value)) counts.set(value, (counts.get(value) ?? 0) + 1);
    }
  }
  return { counts: [...counts].sort(([a], [b]) => a - b), labels: [] };
}

/** The upper ends of `count` equal parts. */
function equalParts(low: number, high: number, count: number): number[] {
  return Array.from({ length: count }, (_, k) => low + ((k + 1) * (high - low)) / count);
}

function quantiles(counts: Histogram['counts'], count: number): number[] {
  const total = counts.reduce((sum, [, times]) => sum + times, 0);
  const at = (position: number): number => counts.find(([, times]) => (position -= times) < 0)?.[0] ?? 0;
  return Array.from({ length: count }, (_, k) => at(k + 1 < count ? (k + 1) * Math.floor(total / count) : total - 1));
}

export function classCount(rule: Rule): number {
  return (rule.type === 'user-defined' ? rule.buckets?.length : undefined) ?? rule.colors?.length ?? rule.classes ?? 1;
}

/** The upper bound of each class. */
export function boundsOf(rule: Rule, { counts }: Histogram): number[] {
  if (rule.type === 'user-defined') return (rule.buckets ?? []).map(Number);
  if (rule.type === 'quantile')
    return quantiles(
      counts.filter(([value]) => value !== 0 || !rule.zero),
      classCount(rule),
    );
  return equalParts(counts[0]?.[0] ?? 0, counts.at(-1)?.[0] ?? 0, classCount(rule));
}

export interface LegendEntry {
  label: string;
  color?: string;
  size?: number;
}

/** A rule, applied to the values that a field takes. */
export class Classes {
  readonly bounds: number[];
  /** Of a field that holds text. Each is a class. */
  private readonly labels: string[];

  constructor(
    readonly rule: Rule,
    private readonly histogram: Histogram,
    bounds?: number[],
  ) {
    this.bounds = bounds ?? boundsOf(rule, histogram);
    this.labels = histogram.counts.length === 0 ? histogram.labels : [];
  }

  /** The first class whose bound is not below the value, or else the last. -1 for no value. */
  classOf(value: number | string): number {
    if (this.labels.length > 0) return typeof value === 'string' ? this.labels.indexOf(value) : value;
    const number = value === '' ? NaN : Number(value);
    if (!Number.isFinite(number)) return -1;
    let index = 0;
    while (index + 1 < this.bounds.length && this.bounds[index]! < number) index += 1;
    return index;
  }

  private colorAt(index: number): string | undefined {
    if (index < 0) return undefined;
    return this.labels.length > 0 ? classColor(index) : (this.rule.colors?.[index] ?? this.rule.colors?.at(-1));
  }

  colorOf(value: number | string): string | undefined {
    if (this.rule.type === 'static') return this.rule.color;
    return this.rule.zero && value !== '' && Number(value) === 0 ? this.rule.zero : this.colorAt(this.classOf(value));
  }

  private sizeAt(index: number): number | undefined {
    const given = this.rule.radius ?? this.rule.scale ?? this.rule.width;
    if (typeof given === 'number') return given;
    const { min, max } = this.rule;
    const sizes =
      given ?? (min === undefined ? [] : equalParts(min, max ?? min, this.labels.length || this.bounds.length));
    return sizes[Math.min(Math.max(index, 0), sizes.length - 1)];
  }

  /** A radius, a scale or a stroke's width. */
  sizeOf(value: number | string): number | undefined {
    return this.sizeAt(this.classOf(value));
  }

  /** Without the classes that no value can fall in. Bounds are shown divided by `unit`. */
  legend(unit = 1): LegendEntry[] {
    const entry = (label: string, index: number): LegendEntry => ({
      label,
      color: this.colorAt(index),
      size: this.sizeAt(index),
    });
    if (this.labels.length > 0) return this.labels.map(entry);
    const text = (value: number): string => formatNumber(value / unit);
    const largest = this.histogram.counts.at(-1)?.[0] ?? -Infinity;
    const ranges = this.bounds.flatMap((bound, index) => {
      const below = this.bounds[index - 1];
      if (below === undefined) return [entry(`up to ${text(bound)}`, index)];
      if (index + 1 === this.bounds.length && largest > bound * (1 + 1e-9))
        return [entry(`over ${text(below)}`, index)];
      return below < bound ? [entry(`${text(below)} – ${text(bound)}`, index)] : [];
    });
    return this.rule.zero ? [{ label: '0', color: this.rule.zero }, ...ranges] : ranges;
  }
}
