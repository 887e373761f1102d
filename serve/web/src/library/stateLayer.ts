import type Feature from 'ol/Feature';
import VectorLayer from 'ol/layer/Vector';
import VectorSource from 'ol/source/Vector';
import { Circle, Fill, Icon, Stroke, Style } from 'ol/style';
import { Classes } from './classes';
import { checkbox, choice, el, fill, labelled } from './dom';
import { type Join, joinFeatures } from './features';
import { legend } from './legend';
import type { Network } from './network';
import { type Aspect, ruleEditor } from './ruleEditor';
import type { Frame, Look, MapLayer, MapSettings, MapVariable, Rule } from './types';
import { type Context, attempt, remember } from './view';

const aspects = ['fill', 'stroke', 'radius', 'scale'] as const;
const markerRadius = 12;
/** Stands in for an icon that did not come with the run. */
const marker = `data:image/svg+xml,${encodeURIComponent(
  '<svg xmlns="http://www.w3.org/2000/svg" width="24" height="24"><rect x="1" y="1" width="22" height="22" rx="5" fill="#23609f" stroke="#fff" stroke-width="2"/><circle cx="12" cy="12" r="4" fill="#fff"/></svg>',
)}`;

function plainLook({ type, join }: MapLayer): Look {
  const stroke = (color: string, width: number): Rule => ({ type: 'static', color, width });
  if (type === 'point')
    return { fill: { type: 'static', color: '#3f9bc4' }, stroke: stroke('#1c2530', 1.5), radius: 6 };
  if (type === 'linestring') return { stroke: stroke('rgba(60,66,75,0.55)', 1) };
  return join
    ? { fill: { type: 'static', color: '#dddddd' }, stroke: stroke('rgba(255,255,255,0.8)', 1) }
    : { stroke: stroke('#1c2530', 2) };
}

function asRule(aspect: Aspect, given: Rule | number | undefined): Rule | undefined {
  return typeof given === 'number' ? { type: 'static', [aspect]: given } : given;
}

/** A vector layer that is drawn by the states of the components that its features stand for. */
export class StateLayer {
  readonly layer: VectorLayer<VectorSource>;
  readonly join?: Join;
  readonly panel = el('section');
  private readonly variables: MapVariable[];
  private readonly legends = el('div');
  private readonly editors = el('div');
  private readonly styles = new Map<string, Style>();
  private variable?: MapVariable;
  private classes: Partial<Record<Aspect, Classes>> = {};
  private icon?: string;
  private frame?: Frame;

  constructor(
    private readonly context: Context,
    private readonly network: Network,
    private readonly settings: MapSettings,
    readonly spec: MapLayer,
    readonly features: Feature[],
  ) {
    this.layer = new VectorLayer({
      source: new VectorSource({ features }),
      style: (feature) => this.styleOf(feature as Feature),
    });
    this.join = spec.join ? joinFeatures(network, features, spec.join) : undefined;
    this.variables = (this.join && settings.variables?.filter(({ layer }) => layer === spec.id)) ?? [];
    const key = `show.${spec.id}`;
    this.variable = this.variables.find(({ name }) => name === context.state.get(key)) ?? this.variables[0];
    const choose = (name: string): void => {
      this.variable = this.variables.find((variable) => variable.name === name);
      remember(context, key, name);
      attempt(context, this.prepare());
    };
    this.panel.dataset.layer = spec.id;
    fill(
      this.panel,
      el(
        'h3',
        {},
        checkbox(spec.label ?? spec.id, true, (isShown) => this.layer.setVisible(isShown)),
      ),
      this.variables.length > 1 &&
        labelled(
          'Variable',
          choice(
            this.variables.map(({ name }) => name),
            this.variable?.name ?? '',
            choose,
          ),
        ),
      Boolean(spec.join) && !this.join && el('p', 'hint', `No feature’s ${spec.join} names a model of this run.`),
      this.legends,
      this.editors,
    );
  }

  private look(): Look {
    const base: Look = this.settings.styles?.find(({ id }) => id === this.spec.style) ?? {};
    // A variable that has colors draws circles, also where the layer has an icon.
    const src = this.variable?.src ?? (this.variable?.fill || this.variable?.radius ? undefined : base.src);
    return { ...plainLook(this.spec), ...base, ...this.variable, src };
  }

  /** Before it is first drawn, and when its variable changes. */
  async prepare(): Promise<void> {
    const { variable, join } = this;
    await this.classify();
    if (!variable || !join || variable !== this.variable) return;
    const look = this.look();
    const offered: Record<MapLayer['type'], readonly Aspect[]> = {
      polygon: ['fill', 'stroke'],
      linestring: ['stroke'],
      point: look.src ? ['scale'] : aspects,
    };
    const editorOf = (aspect: Aspect): HTMLElement =>
      ruleEditor({
        aspect,
        rule: asRule(aspect, look[aspect]) ?? { type: 'static', ...(aspect === 'scale' && { scale: 1 }) },
        fields: this.network.fieldsOf(join.type),
        bounds: () => this.classes[aspect]?.bounds ?? [],
        onChange: (rule) => {
          variable[aspect] = rule;
          attempt(this.context, this.classify());
        },
      });
    fill(this.editors, ...offered[this.spec.type].map(editorOf));
  }

  private async classify(): Promise<void> {
    const look = this.look();
    const classes: typeof this.classes = {};
    for (const aspect of aspects) {
      const rule = asRule(aspect, look[aspect]);
      const field = rule?.type === 'static' ? undefined : rule?.property;
      if (rule)
        classes[aspect] = new Classes(rule, field ? await this.network.histogram(field) : { counts: [], labels: [] });
    }
    const icon = look.src && (await this.iconFor(look.src));
    if (JSON.stringify(look) !== JSON.stringify(this.look())) return;
    this.icon = icon;
    this.classes = classes;
    this.layer.changed();
    const radii = { fill: undefined, stroke: undefined, radius: 1, scale: icon ? markerRadius : 6 };
    fill(
      this.legends,
      ...aspects.map((aspect) => {
        const field = classes[aspect]?.rule.type !== 'static' && classes[aspect]?.rule.property;
        return (
          Boolean(field && this.join) &&
          legend(this.network.titleOf(this.join!.type, field as string), classes[aspect]!.legend(), radii[aspect])
        );
      }),
    );
  }

  /** Only the run's own files are loaded. */
  private async iconFor(src: string): Promise<string> {
    const name = src.slice(src.lastIndexOf('/') + 1);
    return this.context.manifest.files.includes(name)
      ? URL.createObjectURL(await (await this.context.run.file(name)).blob())
      : marker;
  }

  show(frame: Frame): void {
    this.frame = frame;
    if (this.variable) this.layer.changed();
  }

  private styleOf(feature: Feature): Style {
    const state = this.frame?.states[this.join?.components.get(feature) ?? -1];
    const fields = this.join ? this.network.fieldsOf(this.join.type) : [];
    const valueFor = (aspect: Aspect): string =>
      state?.[fields.indexOf(this.classes[aspect]?.rule.property ?? '')] ?? '';
    const colorOf = (aspect: Aspect): string | undefined => this.classes[aspect]?.colorOf(valueFor(aspect));
    const sizeOf = (aspect: Aspect): number | undefined => this.classes[aspect]?.sizeOf(valueFor(aspect));
    const drawn = [
      colorOf('fill'),
      colorOf('stroke') ?? '#bbbbbb',
      sizeOf('stroke') ?? 1,
      sizeOf('radius') ?? 6,
      sizeOf('scale') ?? 1,
      this.icon,
    ] as const;
    const key = drawn.join(' ');
    if (!this.styles.has(key)) {
      const [color, line, width, radius, scale, src] = drawn;
      const paint = { fill: color ? new Fill({ color }) : undefined, stroke: new Stroke({ color: line, width }) };
      const image = src ? new Icon({ src, scale }) : new Circle({ ...paint, radius: radius * scale });
      this.styles.set(key, new Style({ ...paint, image }));
    }
    return this.styles.get(key)!;
  }
}
