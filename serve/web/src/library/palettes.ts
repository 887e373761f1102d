import { asArray } from 'ol/color';

// Each ramp runs from light to dark, so it reads with any color vision, and in grey.
const ramps = {
  ember: ['#fff08c', '#fca826', '#e04529', '#941a61', '#331266'],
  water: ['#e3f2f5', '#94d0dc', '#3f9bc4', '#23609f', '#172a63'],
  moss: ['#f6f5b8', '#a9d477', '#40a173', '#1d6770', '#26284f'],
  slate: ['#eeeeec', '#282c33'],
};

/** For a 0 that is to recede. */
export const blank = 'rgba(255,255,255,0.35)';

export type Palette = keyof typeof ramps;
export const palettes = Object.keys(ramps) as Palette[];

export function rampColors(palette: Palette, count: number): string[] {
  const stops = ramps[palette].map((stop) => asArray(stop));
  return Array.from({ length: count }, (_, k) => {
    const place = count > 1 ? (k / (count - 1)) * (stops.length - 1) : 1;
    const below = Math.min(Math.floor(place), stops.length - 2);
    const mix = (part: number): number =>
      Math.round(stops[below]![part]! + (place - below) * (stops[below + 1]![part]! - stops[below]![part]!));
    return `rgb(${mix(0)},${mix(1)},${mix(2)})`;
  });
}

// Okabe and Ito's colors.
const distinct = ['#0072b2', '#d55e00', '#009e73', '#cc79a7', '#e69f00', '#56b4e9', '#3a3a3a', '#f0e442'];

export function lineColor(index: number): string {
  return distinct[index % distinct.length]!;
}

/** The first class is mostly the ground on which the others show, so it is pale. */
export function classColor(index: number): string {
  return index === 0 ? '#e9edde' : lineColor([1, 6, 0, 2, 7, 3, 5, 4][(index - 1) % distinct.length]!);
}
