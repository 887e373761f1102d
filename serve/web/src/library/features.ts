// A run's vector layers, and which component each feature stands for.

import type Feature from 'ol/Feature';
import GeoJSON from 'ol/format/GeoJSON';
import type { Run } from './api';
import type { Network } from './network';
import { rampColors } from './palettes';
import type { MapLayer, MapSettings, MapVariable, ModelType, Rule } from './types';

/** In Web Mercator. Coordinates that cannot be degrees are drawn as they are. */
export async function readFeatures(run: Run, file: string): Promise<Feature[]> {
  const json = await run.jsonFile<object>(file);
  const features = new GeoJSON().readFeatures(json);
  const geometries = features.flatMap((feature) => feature.getGeometry() ?? []);
  const areDegrees = geometries.every((geometry) =>
    geometry.getExtent().every((end, k) => Math.abs(end) <= (k % 2 === 0 ? 360 : 90)),
  );
  if (areDegrees) for (const geometry of geometries) geometry.transform('EPSG:4326', 'EPSG:3857');
  return features;
}

export function attributesOf(feature: Feature): string[] {
  return feature.getKeys().filter((key) => key !== feature.getGeometryName());
}

export interface Join {
  type: ModelType;
  components: Map<Feature, number>;
}

/** Ids may repeat between model types, so the type with the most matches is taken, and of those the smallest. */
export function joinFeatures(network: Network, features: Feature[], attribute: string): Join | undefined {
  const byType = new Map<ModelType, Map<string, number>>();
  for (const component of network.structure.components.keys()) {
    const type = network.typeOf(component);
    if (!byType.has(type)) byType.set(type, new Map());
    const id = network.idOf(component);
    // Within a nested model, an id follows the path to it.
    byType
      .get(type)!
      .set(id.slice(id.lastIndexOf('.') + 1), component)
      .set(id, component);
  }
  const joins = [...byType]
    .sort(([, a], [, b]) => a.size - b.size)
    .map(([type, ids]) => {
      const components = new Map<Feature, number>();
      for (const feature of features) {
        const component = ids.get(String(feature.get(attribute) ?? feature.getId()));
        if (component !== undefined) components.set(feature, component);
      }
      return { type, components };
    });
  return joins.sort((a, b) => b.components.size - a.components.size).find(({ components }) => components.size > 0);
}

function shapeOf(features: Feature[]): MapLayer['type'] {
  const type =
    features
      .find((feature) => feature.getGeometry())
      ?.getGeometry()
      ?.getType() ?? '';
  return type.endsWith('Point') ? 'point' : type.endsWith('LineString') ? 'linestring' : 'polygon';
}

function usualVariable({ id, type }: MapLayer, property: string): MapVariable {
  const colors = rampColors(type === 'point' ? 'water' : 'ember', 6);
  const rule: Rule = { type: 'quantile', property, colors, zero: 'rgba(255,255,255,0.8)' };
  const variable = { name: property, layer: id };
  if (type === 'linestring') return { ...variable, stroke: { ...rule, zero: '#bbbbbb', width: 3 } };
  return {
    ...variable,
    fill: rule,
    ...(type === 'point' && { radius: { type: 'equivalent', property, min: 5, max: 20, classes: 3 } }),
  };
}

/** For a run without a visualization.json: every layer, and every field of the models that it names. */
export function usualSettings(network: Network, files: Map<string, Feature[]>): MapSettings {
  const settings: Required<Pick<MapSettings, 'layers' | 'variables'>> = { layers: [], variables: [] };
  for (const [file, features] of files) {
    const id = file.replace(/\.geojson$/, '');
    const attributes = features[0] ? attributesOf(features[0]) : [];
    const matches = (attribute: string): number => joinFeatures(network, features, attribute)?.components.size ?? 0;
    const namesEach = (attribute: string): boolean =>
      /id$|^name$/i.test(attribute) && matches(attribute) === features.length;
    const join = matches('id') > 0 ? 'id' : (attributes.find(namesEach) ?? null);
    const layer = { id, file, join, type: shapeOf(features), label: id.replaceAll('_', ' '), fields: attributes };
    const type = join && joinFeatures(network, features, join)?.type;
    settings.layers.push(layer);
    settings.variables.push(...(type ? network.fieldsOf(type) : []).map((field) => usualVariable(layer, field)));
  }
  const height = ({ type, join }: MapLayer): number => ({ polygon: join ? 0 : 2, linestring: 1, point: 3 })[type];
  settings.layers.sort((a, b) => height(a) - height(b));
  return settings;
}
