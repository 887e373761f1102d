const timeUnits = [
  ['yr', 365.25 * 86400],
  ['d', 86400],
  ['h', 3600],
  ['min', 60],
  ['s', 1],
] as const;

export function formatNumber(value: number): string {
  const size = Math.abs(value);
  if (!Number.isFinite(value)) return Number.isNaN(value) ? 'none' : value > 0 ? '∞' : '−∞';
  if (size !== 0 && (size < 1e-3 || size >= 1e9)) return value.toExponential(2);
  return value.toLocaleString('en', size >= 1000 ? { maximumFractionDigits: 0 } : { maximumSignificantDigits: 4 });
}

/** The first of 1, 2, 5, 10, 20 and so on, or of their tenths, that is not below `least`. */
export function roundStep(least: number): number {
  const power = 10 ** Math.floor(Math.log10(least));
  return power * ([1, 2, 5].find((factor) => factor * power >= least) ?? 10);
}

/** The largest unit that `seconds` holds twice. */
export function timeUnitFor(seconds: number): readonly [name: string, seconds: number] {
  return timeUnits.find(([, size]) => seconds >= 2 * size) ?? ['s', 1];
}

/** In the unit that suits a run of `span` seconds. */
export function formatTime(seconds: number, span: number): string {
  const [name, size] = timeUnitFor(span);
  return `${formatNumber(seconds / size)} ${name}`;
}

export function withUnits(name: string, units: string | undefined): string {
  return units && units !== '1' ? `${name} (${units})` : name;
}

/** A log's value; NaN if it is empty or text. */
export function numberIn(text: string | undefined): number {
  return text ? Number(text) : NaN;
}

export function countOfWarnings({ length }: string[]): string {
  return length === 1 ? '1 warning' : `${length} warnings`;
}
