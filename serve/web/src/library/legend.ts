import type { LegendEntry } from './classes';
import { el } from './dom';

/** With `radiusPerSize`, entries are circles of their sizes, and not patches of their colors. */
export function legend(title: string, entries: LegendEntry[], radiusPerSize?: number): HTMLElement {
  const rows = entries.map(({ label, color, size }) => {
    const swatch = el('i', radiusPerSize ? 'disc' : 'patch');
    if (radiusPerSize) swatch.style.width = swatch.style.height = `${2 * radiusPerSize * (size ?? 1)}px`;
    else swatch.style.backgroundColor = color ?? 'transparent';
    return el('li', {}, el('span', {}, swatch), label);
  });
  return el('figure', 'legend', el('figcaption', {}, title), el('ul', {}, ...rows));
}
