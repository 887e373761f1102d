// The library that the pages are built from. See docs/viewer.md.

import 'ol/ol.css';
import './viewer.css';

export * from './api';
export type * from './types';
export { Chart } from './chart';
export { Classes } from './classes';
export { DiagramView } from './diagramView';
export { GridView } from './gridView';
export { MapView } from './mapView';
export { Network } from './network';
export { Player } from './player';
export { type Context, type View, openContext } from './view';
export { Viewer, type ViewerOptions } from './viewer';
