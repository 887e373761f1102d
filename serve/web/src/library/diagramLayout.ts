// Places the parts of a coupled model in columns, so that most couplings run from left to right.

import type { Network } from './network';
import type { Port } from './types';

export const boxWidth = 210;
export const headHeight = 46;
const portHeight = 20;
const gap = { across: 110, down: 34 };
/** More members of a type than this share one box. */
const mostApart = 12;

export interface Box {
  members: number[];
  /** Those on its left and on its right, by their numbers. */
  sides: [number[], number[]];
  /** It stands for the ports of the coupled model itself. */
  isRim: boolean;
  x: number;
  y: number;
  height: number;
}

export interface Wire {
  from: Box;
  fromPort: number;
  to: Box;
  toPort: number;
  senders: Set<number>;
}

export function portY(box: Box, port: number): number {
  return box.y + headHeight + portHeight * (Math.max(...box.sides.map((side) => side.indexOf(port))) + 0.5);
}

function boxOf(members: number[], sides: Box['sides'], isRim = false): Box {
  return {
    members,
    sides,
    isRim,
    x: 0,
    y: 0,
    height: headHeight + 6 + portHeight * Math.max(sides[0].length, sides[1].length),
  };
}

function numbersOf(ports: Port[], type: Port['type']): number[] {
  return [...ports.keys()].filter((port) => ports[port]?.type === type);
}

/** A box's column is its distance from those that nothing feeds, or from the first of a cycle. */
function arrange(boxes: Box[], wires: Wire[], last?: Box): void {
  const columnOf = new Map<Box, number>();
  const unfed = boxes.filter((box) => !wires.some(({ from, to }) => to === box && from !== box));
  for (const starts of [unfed, ...boxes.map((box) => [box])]) {
    const queue = starts.filter((box) => !columnOf.has(box));
    for (const box of queue) columnOf.set(box, 0);
    for (const box of queue) {
      for (const { from, to } of wires) {
        if (from !== box || columnOf.has(to)) continue;
        columnOf.set(to, columnOf.get(box)! + 1);
        queue.push(to);
      }
    }
  }
  if (last) columnOf.set(last, Math.max(...boxes.map((box) => (box === last ? 0 : columnOf.get(box)!))) + 1);
  for (const column of new Set(columnOf.values())) {
    const own = boxes.filter((box) => columnOf.get(box) === column);
    let y = -own.reduce((sum, box) => sum + box.height + gap.down, 0) / 2;
    for (const box of own) {
      Object.assign(box, { x: column * (boxWidth + gap.across), y });
      y += box.height + gap.down;
    }
  }
}

export function layOut(network: Network, coupled: number): { boxes: Box[]; wires: Wire[] } {
  const { components = [], couplings = [], ports } = network.typeOf(coupled);
  const byName = new Map<string, number[]>();
  for (const member of components) {
    const type = network.typeOf(member);
    const name = [type.name, ...type.ports.map((port) => port.name)].join(' ');
    if (!byName.get(name)?.push(member)) byName.set(name, [member]);
  }
  const parts = [...byName.values()]
    .flatMap((members) => (members.length > mostApart ? [members] : members.map((member) => [member])))
    .map((members) => {
      const own = network.typeOf(members[0]!).ports;
      return boxOf(members, [numbersOf(own, 'input'), numbersOf(own, 'output')]);
    });
  const inputs = boxOf([coupled], [[], numbersOf(ports, 'input')], true);
  const outputs = boxOf([coupled], [numbersOf(ports, 'output'), []], true);
  const owners = new Map(parts.flatMap((box, k) => box.members.map((member) => [member, k] as const)));
  const wires = new Map<string, Wire>();
  for (const [sender, fromPort, receiver, toPort] of couplings) {
    const [from = -1, to = -1] = [owners.get(sender), owners.get(receiver)];
    const key = [from, fromPort, to, toPort].join();
    if (!wires.has(key))
      wires.set(key, { from: parts[from] ?? inputs, fromPort, to: parts[to] ?? outputs, toPort, senders: new Set() });
    wires.get(key)!.senders.add(sender);
  }
  const boxes = [inputs, ...parts, outputs].filter(({ isRim, sides }) => !isRim || sides.flat().length > 0);
  arrange(boxes, [...wires.values()], boxes.includes(outputs) ? outputs : undefined);
  return { boxes, wires: [...wires.values()] };
}
