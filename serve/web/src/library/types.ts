// What the service sends, and the files that the viewer reads. See docs/openapi.json.

export interface Entity {
  uuid: string;
  name: string;
  description: string;
  created: string;
}

export type EntityKind = 'model' | 'workflow' | 'visualization' | 'job';

export interface Job extends Entity {
  state: 'queued' | 'running' | 'finished' | 'failed' | 'cancelled';
  /** From 0 to 1. */
  progress: number;
  message: string;
  /** What was dropped, assumed or in doubt, once it has finished. */
  warnings: string[];
}

export interface GridVariable {
  name: string;
  description: string;
  units: string;
  classes: string[];
  /** Otherwise it has only its final value. */
  has_frames: boolean;
}

export interface Grid {
  name: string;
  shape: [layers: number, rows: number, cols: number];
  bounds: [west: number, south: number, east: number, north: number];
  crs: string;
  /** 0 unless the grid is projected. */
  metres_per_unit: number;
  levels: number;
  /** In seconds. */
  times: number[];
  has_terrain: boolean;
  has_agents: boolean;
  variables: GridVariable[];
}

export interface Manifest {
  grids: Grid[];
  files: string[];
  /** Of the message log. */
  frames: number;
  has_totals: boolean;
  warnings: string[];
}

/** At level n, a tile holds every 2^n-th cell of every 2^n-th row. */
export interface Tile {
  level: number;
  row: number;
  col: number;
}

export interface Cell {
  layer: number;
  row: number;
  col: number;
}

export interface Total {
  component: string;
  total: string;
  zone: string;
  points: [seconds: number, value: number | null][];
}

export interface Port {
  name: string;
  type: 'input' | 'output';
  message_type: number;
}

export type Coupling = [from: number, fromPort: number, to: number, toPort: number];

export interface ModelType {
  name: string;
  ports: Port[];
  message_type?: number | null;
  components?: number[];
  couplings?: Coupling[];
}

/** structure.json */
export interface Structure {
  top?: number;
  seconds_per_time_unit?: number;
  components: { id: string; model_type: number }[];
  model_types: ModelType[];
  message_types: { template: string[]; units?: string[] }[];
}

export interface Message {
  component: number;
  port: number;
  values: string[];
}

/** One step of messages.log, with every component's state after it. */
export interface Frame {
  time: string;
  states: string[][];
  messages: Message[];
}

export interface Series {
  times: string[];
  states: string[][];
}

export interface Histogram {
  /** In rising order. */
  counts: [value: number, count: number][];
  /** The values that are no numbers. */
  labels: string[];
}

/** How a color or a size follows a state field. */
export interface Rule {
  type: 'static' | 'equivalent' | 'quantile' | 'user-defined';
  property?: string;
  color?: string;
  colors?: string[];
  zero?: string;
  width?: number | number[];
  buckets?: number[];
  classes?: number;
  min?: number;
  max?: number;
  radius?: number | number[];
  scale?: number | number[];
}

export interface Look {
  fill?: Rule;
  stroke?: Rule;
  radius?: Rule | number;
  scale?: Rule | number;
  src?: string;
}

export interface MapLayer {
  id: string;
  type: 'point' | 'linestring' | 'polygon';
  file: string;
  label?: string;
  fields?: string[];
  style?: string;
  join?: string | null;
}

export type MapVariable = Look & { name: string; layer: string };

export interface MapSettings {
  basemap?: string;
  view?: { center: [lon: number, lat: number]; zoom: number };
  layers: MapLayer[];
  styles?: (Look & { id: string })[];
  variables?: MapVariable[];
}

export interface GridStyle {
  type?: Rule['type'];
  zero?: string;
  buckets: { start: number | string; end: number | string; color: number[] }[];
}

export interface GridSettings {
  layers: { z: number; component?: string; ports: string[]; style: number }[];
  styles: GridStyle[];
}

/** visualization.json */
export interface Visualization {
  playback?: { speed?: number; loop?: boolean };
  gis?: MapSettings;
  grid?: GridSettings;
  diagram?: unknown;
}
