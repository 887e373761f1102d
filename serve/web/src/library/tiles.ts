import { asArray } from 'ol/color';
import type { Extent } from 'ol/extent';
import ImageLayer from 'ol/layer/Image';
import Projection from 'ol/proj/Projection';
import ImageCanvas from 'ol/source/ImageCanvas';
import type { Run } from './api';
import { el } from './dom';
import type { Grid, Tile } from './types';

const side = 256;
const mostKept = 400;

/** A grid is drawn in its own CRS, so its cells stay square. */
export function projectionOf(grid: Grid): Projection {
  return new Projection({
    code: 'grid',
    units: 'm',
    extent: grid.bounds,
    getPointResolution: (size) => size * grid.metres_per_unit,
  });
}

export function cellSize({
  bounds: [west, south, east, north],
  shape: [, rows, cols],
}: Grid): [width: number, height: number] {
  return [(east - west) / cols, (north - south) / rows];
}

export function wholeTile(grid: Grid): Tile {
  return { level: grid.levels - 1, row: 0, col: 0 };
}

/** A pixel's four bytes, as one number. */
export function pixelOf(color: string | number[]): number {
  const [red = 0, green = 0, blue = 0, alpha = 1] = asArray(color);
  return new Uint32Array(new Uint8ClampedArray([red, green, blue, 255 * alpha]).buffer)[0]!;
}

/** One frame of one variable, and its colors. */
export interface Picture {
  /** Pictures with the same key have the same values. */
  key: string;
  load(tile: Tile): Promise<Float32Array>;
  pixelOf(value: number): number;
}

interface Kept {
  loading: Promise<unknown>;
  values?: Float32Array;
  painted?: { picture: Picture; canvas: HTMLCanvasElement };
}

/** Draws the tiles in sight, and the coarsest where a finer one is still on its way. */
export class TileLayer {
  readonly layer: ImageLayer<ImageCanvas>;
  private readonly source: ImageCanvas;
  private readonly kept = new Map<string, Kept>();
  private picture?: Picture;
  private wanted?: Picture;
  private inSight: Tile[] = [];

  constructor(
    private readonly grid: Grid,
    private readonly onError: (error: unknown) => void,
    private readonly isSmooth = false,
  ) {
    this.source = new ImageCanvas({
      ratio: 1,
      interpolate: isSmooth,
      canvasFunction: (extent, resolution, _, size) => this.draw(extent, resolution, size),
    });
    this.layer = new ImageLayer({ source: this.source, className: isSmooth ? 'relief' : 'cells' });
  }

  /** The picture before it stays until this one can be drawn whole. The first shows coarsely at once. */
  async show(picture: Picture): Promise<void> {
    this.wanted = picture;
    const awaited = [wholeTile(this.grid), ...(this.picture ? this.inSight : [])];
    await Promise.all(awaited.map((tile) => this.fetch(picture, tile).loading));
    if (this.wanted !== picture) return;
    this.picture = picture;
    this.source.changed();
  }

  private fetch(picture: Picture, tile: Tile): Kept {
    const key = `${picture.key} ${tile.level} ${tile.row} ${tile.col}`;
    const kept: Kept = this.kept.get(key) ?? {
      loading: picture.load(tile).then(
        (values) => (kept.values = values),
        (error: unknown) => {
          this.kept.delete(key);
          throw error;
        },
      ),
    };
    // A map keeps its order, so the first is the one that was used longest ago.
    this.kept.delete(key);
    this.kept.set(key, kept);
    if (this.kept.size > mostKept) this.kept.delete(this.kept.keys().next().value!);
    return kept;
  }

  private tilesIn([left = 0, bottom = 0, right = 0, top = 0]: Extent, resolution: number): Tile[] {
    const [width, height] = cellSize(this.grid);
    const [west, , , north] = this.grid.bounds;
    const level = Math.max(
      0,
      Math.min(Math.round(Math.log2(resolution / Math.min(width, height))), this.grid.levels - 1),
    );
    const range = (from: number, to: number, cells: number): number[] => {
      const first = Math.floor(Math.max(from, 0) / (side * 2 ** level));
      return Array.from({ length: Math.ceil(Math.min(to, cells) / (side * 2 ** level)) - first }, (_, k) => first + k);
    };
    const cols = range((left - west) / width, (right - west) / width, this.grid.shape[2]);
    return range((north - top) / height, (north - bottom) / height, this.grid.shape[1]).flatMap((row) =>
      cols.map((col) => ({ level, row, col })),
    );
  }

  private painted(picture: Picture, kept: Kept, values: Float32Array): HTMLCanvasElement {
    if (kept.painted?.picture === picture) return kept.painted.canvas;
    const image = new ImageData(side, side);
    const pixels = new Uint32Array(image.data.buffer);
    values.forEach((value, k) => (pixels[k] = Number.isNaN(value) ? 0 : picture.pixelOf(value)));
    const canvas = kept.painted?.canvas ?? el('canvas', { width: side, height: side });
    canvas.getContext('2d')?.putImageData(image, 0, 0);
    kept.painted = { picture, canvas };
    return canvas;
  }

  private draw(extent: Extent, resolution: number, [pixels = 1, rows = 1]: number[]): HTMLCanvasElement {
    const canvas = el('canvas', { width: pixels, height: rows });
    const pen = canvas.getContext('2d');
    const [left = 0, , right = 1, top = 0] = extent;
    const [west, , , north] = this.grid.bounds;
    const [width, height] = cellSize(this.grid);
    const x = (col: number): number => Math.round(((west + col * width - left) * pixels) / (right - left));
    const y = (row: number): number => Math.round(((top - north + row * height) * pixels) / (right - left));
    const picture = this.picture;
    this.inSight = this.tilesIn(extent, resolution);
    if (!pen || !picture) return canvas;
    pen.imageSmoothingEnabled = this.isSmooth;
    pen.rect(x(0), y(0), x(this.grid.shape[2]) - x(0), y(this.grid.shape[1]) - y(0));
    pen.clip();
    for (const tile of [wholeTile(this.grid), ...this.inSight]) {
      const kept = this.fetch(picture, tile);
      if (!kept.values) {
        kept.loading.then(() => this.source.changed(), this.onError);
        continue;
      }
      const span = side * 2 ** tile.level;
      const corner = [x(tile.col * span), y(tile.row * span)] as const;
      const box = [...corner, x((tile.col + 1) * span) - corner[0], y((tile.row + 1) * span) - corner[1]] as const;
      pen.clearRect(...box);
      pen.drawImage(this.painted(picture, kept, kept.values), ...box);
    }
    return canvas;
  }
}

/** The hillshade of a grid that has terrain. */
export function reliefOf(run: Run, grid: Grid, onError: (error: unknown) => void): TileLayer {
  const greys = Array.from({ length: 256 }, (_, k) => pixelOf([1, 0.995, 0.97].map((tint) => tint * (70 + 0.85 * k))));
  const relief = new TileLayer(grid, onError, true);
  relief
    .show({
      key: '',
      load: (tile) => run.shade(grid.name, tile),
      pixelOf: (light) => greys[Math.round(255 * light)] ?? 0,
    })
    .catch(onError);
  return relief;
}
