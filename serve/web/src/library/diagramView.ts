import { type Box, type Wire, boxWidth, headHeight, layOut, portY } from './diagramLayout';
import { button, choice, el, fill, labelled, svg, table } from './dom';
import type { Inspection, Network } from './network';
import type { Frame } from './types';
import { type Context, type View, attempt, recallNumbers, remember } from './view';

const mostListed = 40;
const margin = 90;

function shortened(text: string, most: number): string {
  return text.length > most ? `${text.slice(0, most - 1)}…` : text;
}

/** One that runs backwards goes round below its sender. */
function pathOf({ from, fromPort, to, toPort }: Wire): string {
  const [x1, y1, x2, y2] = [from.x + boxWidth + 5, portY(from, fromPort), to.x - 7, portY(to, toPort)];
  if (x2 > x1) return `M${x1} ${y1}C${x1 + 55} ${y1} ${x2 - 55} ${y2} ${x2} ${y2}`;
  const under = from.y + from.height + 17;
  return `M${x1} ${y1}C${x1 + 45} ${y1} ${x1 + 45} ${under} ${x1} ${under}H${from.x}C${from.x - 55} ${under} ${x2 + boxWidth + 55} ${to.y + to.height + 17} ${x2 + boxWidth} ${to.y + to.height + 17}H${x2}C${x2 - 45} ${to.y + to.height + 17} ${x2 - 45} ${y2} ${x2} ${y2}`;
}

/** One level of a coupled model, with the messages of each step on its couplings. */
export class DiagramView implements View {
  readonly stage = el('div', 'diagram');
  readonly panel: HTMLElement;
  readonly frames: number;
  private readonly trail = el('section', 'trail');
  private readonly details = el('section', 'details', el('p', 'hint', 'Click a model for its state over time.'));
  private readonly messages = el('section', 'messages');
  private readonly parents = new Map<number, number>();
  /** The ports of coupled models that pass on what leaves a port. */
  private readonly relays = new Map<string, string[]>();
  private updates: ((frame: Frame, busy: Set<string>) => void)[] = [];
  private inspection?: Inspection;
  private frame?: Frame;

  constructor(
    private readonly context: Context,
    private readonly network: Network,
  ) {
    const { components, top = 0 } = network.structure;
    for (const coupled of components.keys()) {
      const type = network.typeOf(coupled);
      for (const member of type.components ?? []) this.parents.set(member, coupled);
      for (const [from, fromPort, to, toPort] of type.couplings ?? []) {
        const key = `${from} ${fromPort}`;
        if (network.typeOf(to).components) this.relays.set(key, [...(this.relays.get(key) ?? []), `${to} ${toPort}`]);
      }
    }
    this.frames = context.manifest.frames;
    this.panel = el('div', {}, this.trail, this.details, this.messages);
    const [within = top] = recallNumbers(context, 'within', 1) ?? [];
    this.enter(network.typeOf(within).components ? within : top);
    const [model = -1] = recallNumbers(context, 'model', 1) ?? [];
    if (components[model]) attempt(context, this.pick([model], model));
  }

  private enter(coupled: number): void {
    const { boxes, wires } = layOut(this.network, coupled);
    const path = new Set([coupled]);
    for (const step of path) path.add(this.parents.get(step) ?? step);
    fill(this.trail, ...[...path].reverse().map((step) => button(this.network.idOf(step), () => this.enter(step))));
    remember(this.context, 'within', coupled);
    this.updates = [];
    const top = Math.min(0, ...boxes.map(({ y }) => y)) - margin / 2;
    const width = Math.max(0, ...boxes.map(({ x }) => x)) + boxWidth + 2 * margin;
    const arrow = svg(
      'marker',
      {
        id: 'terrane-arrow',
        viewBox: '0 0 8 8',
        refX: 6,
        refY: 4,
        markerUnits: 'userSpaceOnUse',
        markerWidth: 9,
        markerHeight: 9,
        orient: 'auto',
      },
      svg('path', { d: 'M0 0 8 4 0 8z' }),
    );
    const picture = svg(
      'svg',
      { viewBox: `${-margin} ${top} ${width} ${-2 * top}` },
      arrow,
      ...wires.map((wire) => this.drawWire(wire)),
      ...boxes.map((box) => this.drawBox(box)),
    );
    // It shrinks to fit only as long as it can be read, and scrolls beyond that.
    Object.assign(picture.style, {
      maxWidth: `${1.25 * width}px`,
      minWidth: `${0.6 * width}px`,
      minHeight: `${-1.2 * top}px`,
    });
    fill(this.stage, picture);
    if (this.frame) this.update(this.frame);
  }

  private drawWire(wire: Wire): SVGElement {
    const label = svg('text', { x: wire.from.x + boxWidth + 12, y: portY(wire.from, wire.fromPort) - 5 });
    const group = svg(
      'g',
      { class: 'wire' },
      svg('path', { d: pathOf(wire), 'marker-end': 'url(#terrane-arrow)' }),
      label,
    );
    this.updates.push((frame, busy) => {
      const sent = frame.messages.filter(
        ({ component, port }) => port === wire.fromPort && wire.senders.has(component),
      );
      group.classList.toggle(
        'busy',
        sent.length > 0 || [...wire.senders].some((sender) => busy.has(`${sender} ${wire.fromPort}`)),
      );
      label.textContent = sent.length > 1 ? `${sent.length} messages` : shortened(sent[0]?.values.join(', ') ?? '', 14);
    });
    return group;
  }

  private drawBox(box: Box): SVGElement {
    const { network } = this;
    const { members, isRim, x, y, height } = box;
    const first = members[0]!;
    const type = network.typeOf(first);
    const title = isRim
      ? box.sides[0].length > 0
        ? 'outputs'
        : 'inputs'
      : members.length > 1
        ? `${type.name} × ${members.length}`
        : network.idOf(first);
    const state = svg('text', { class: 'state', x: x + 12, y: y + 37 });
    const ports = box.sides.flatMap((side, isRight) =>
      side.flatMap((port) => [
        svg('circle', { cx: x + isRight * boxWidth, cy: portY(box, port), r: 4 }),
        svg(
          'text',
          {
            class: 'port',
            x: x + (isRight ? boxWidth - 10 : 10),
            y: portY(box, port) + 4,
            'text-anchor': isRight ? 'end' : 'start',
          },
          shortened(type.ports[port]?.name ?? '', 15),
        ),
      ]),
    );
    const group = svg(
      'g',
      isRim
        ? { class: 'box rim' }
        : { class: type.components ? 'box coupled' : 'box', tabindex: 0, role: 'button', 'aria-label': title },
      svg('rect', { x, y, width: boxWidth, height, rx: 8 }),
      svg('line', { x1: x, x2: x + boxWidth, y1: y + headHeight, y2: y + headHeight }),
      svg('text', { class: 'title', x: x + 12, y: y + 20 }, shortened(title, 23)),
      state,
      ...ports,
    );
    if (isRim) return group;
    const open = (): void =>
      type.components && members.length === 1 ? this.enter(first) : attempt(this.context, this.pick(members, first));
    group.onclick = open;
    group.onkeydown = (event) => event.key !== 'Enter' || open();
    this.updates.push(({ states }) => {
      const own = members.length === 1 && states[first]?.length ? `: ${states[first].join(', ')}` : '';
      state.textContent = shortened(type.components ? `coupled, of ${type.components.length}` : type.name + own, 32);
    });
    return group;
  }

  private async pick(members: number[], component: number): Promise<void> {
    const { network } = this;
    remember(this.context, 'model', component);
    const inspection = (this.inspection = await network.inspect(component));
    if (this.frame) inspection.show(this.frame);
    const options = members.slice(0, 5000).map((member) => [String(member), network.idOf(member)] as const);
    fill(
      this.details,
      el('h3', {}, `${network.idOf(component)} (${network.typeOf(component).name})`),
      members.length > 1 &&
        labelled(
          'Member',
          choice(options, String(component), (member) => attempt(this.context, this.pick(members, Number(member)))),
        ),
      network.typeOf(component).components && button('Look inside', () => this.enter(component)),
      inspection.element,
    );
  }

  private update(frame: Frame): void {
    const { network } = this;
    const busy = new Set(frame.messages.map(({ component, port }) => `${component} ${port}`));
    for (const port of busy) this.relays.get(port)?.forEach((next) => busy.add(next));
    for (const update of this.updates) update(frame, busy);
    this.inspection?.show(frame);
    const count = frame.messages.length;
    const rows = frame.messages
      .slice(0, mostListed)
      .map((message) => [
        `${network.idOf(message.component)}.${network.typeOf(message.component).ports[message.port]?.name}`,
        network.describe(message),
      ]);
    fill(
      this.messages,
      el('h3', {}, `${count || 'No'} message${count === 1 ? '' : 's'} in this step`),
      table(rows),
      count > mostListed && el('p', 'hint', `and ${count - mostListed} more`),
    );
  }

  async show(number: number): Promise<string> {
    this.update((this.frame = await this.context.run.frame(number)));
    return this.network.clockOf(this.frame);
  }

  destroy(): void {
    this.updates = [];
  }
}
