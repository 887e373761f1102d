import { asArray } from 'ol/color';
import { classCount } from './classes';
import { type Child, checkbox, choice, el, fill, labelled, numberInput } from './dom';
import { type Palette, blank, palettes, rampColors } from './palettes';
import type { Rule } from './types';

export type Aspect = 'fill' | 'stroke' | 'radius' | 'scale';

export interface RuleEditing {
  aspect: Aspect;
  rule: Rule;
  /** The state fields that it may follow. Without them, it follows the one value that there is. */
  fields?: string[];
  /** Those in force, from which given classes start. */
  bounds(): number[];
  onChange(rule: Rule): void;
}

const methods = [
  ['static', 'the same for all'],
  ['equivalent', 'equal'],
  ['quantile', 'quantile'],
  ['user-defined', 'given'],
] as const;
const usualSizes = { radius: [4, 18], scale: [0.5, 1.5] } as const;

function hexOf(color: string): string {
  return `#${asArray(color)
    .slice(0, 3)
    .map((part) => part.toString(16).padStart(2, '0'))
    .join('')}`;
}

function paletteOf({ colors = [] }: Rule): Palette | '' {
  return palettes.find((name) => rampColors(name, colors.length).join() === colors.join()) ?? '';
}

/** The controls for one aspect of a style. */
export function ruleEditor(editing: RuleEditing): HTMLElement {
  const { aspect, fields } = editing;
  const sized = aspect === 'radius' || aspect === 'scale' ? aspect : undefined;
  const body = el('div');
  let rule = editing.rule;

  function change(
    changes: Partial<Rule>,
    count = classCount({ ...rule, ...changes }),
    palette = paletteOf(rule),
  ): void {
    const recolors = !sized && (count !== rule.colors?.length || palette !== paletteOf(rule));
    rule = { ...rule, ...changes, ...(recolors && { colors: rampColors(palette || 'ember', count) }) };
    if (sized && rule.type !== 'static') {
      rule = { min: usualSizes[sized][0], max: usualSizes[sized][1], ...rule, classes: count, [sized]: undefined };
      const { min = 0, max = 0 } = rule;
      // The file's format wants these listed.
      if (rule.type === 'user-defined')
        rule[sized] = Array.from({ length: count }, (_, k) => min + ((k + 1) * (max - min)) / count);
    }
    editing.onChange(rule);
    const focused = body.querySelector(':focus')?.ariaLabel;
    fill(body, ...controls());
    [...body.querySelectorAll<HTMLElement>('select, input')]
      .find((control) => focused && control.ariaLabel === focused)
      ?.focus();
  }

  function changeMethod(type: Rule['type']): void {
    const count = rule.type === 'static' ? 5 : classCount(rule);
    const known = [...new Set(editing.bounds().map((bound) => Number(bound.toPrecision(3))))];
    const buckets = type !== 'user-defined' ? undefined : known.length > 1 ? known : [1, 10, 100];
    const constant = sized ? { [sized]: usualSizes[sized][1] / 2 } : { color: rule.color ?? '#888888' };
    change(
      { type, buckets, property: rule.property ?? fields?.[0], ...(type === 'static' && constant) },
      buckets?.length ?? count,
    );
  }

  function boundsInput(): HTMLElement {
    const input = el('input', { value: (rule.buckets ?? []).join(' ') });
    input.onchange = () => {
      const buckets = input.value
        .split(/[\s;]+|,\s/)
        .filter(Boolean)
        .map(Number);
      const isValid =
        buckets.length > 0 &&
        buckets.every((bound, k) => Number.isFinite(bound) && bound > (buckets[k - 1] ?? -Infinity));
      input.setCustomValidity(isValid ? '' : 'Give rising numbers with spaces between them, such as 1 2.5 10.');
      if (input.reportValidity()) change({ buckets });
    };
    return input;
  }

  function constantControls(): Child[] {
    if (sized)
      return [
        labelled(
          'Size',
          numberInput(Number(rule[sized] ?? usualSizes[sized][0]), 0, 200, (size) => change({ [sized]: size })),
        ),
      ];
    const color = el('input', {
      type: 'color',
      value: hexOf(rule.color ?? '#888888'),
      onchange: () => change({ color: color.value }),
    });
    return [labelled('Color', color)];
  }

  function classControls(): Child[] {
    const count = classCount(rule);
    return [
      fields &&
        labelled(
          'Field',
          choice(fields, rule.property ?? '', (property) => change({ property })),
        ),
      rule.type === 'user-defined'
        ? labelled('Upper bounds', boundsInput())
        : labelled(
            'Count',
            numberInput(count, 1, 24, (wanted) => change({}, Math.round(wanted))),
          ),
      ...(sized
        ? [
            labelled(
              'From',
              numberInput(rule.min ?? 0, 0, 200, (min) => change({ min })),
            ),
            labelled(
              'To',
              numberInput(rule.max ?? 0, 0, 200, (max) => change({ max })),
            ),
          ]
        : [
            labelled(
              'Colors',
              choice(
                paletteOf(rule) ? palettes : [['', 'as saved'] as const, ...palettes],
                paletteOf(rule),
                (palette) => change({}, count, palette),
              ),
            ),
            checkbox('Leave 0 blank', Boolean(rule.zero), (isBlank) => change({ zero: isBlank ? blank : undefined })),
          ]),
    ];
  }

  function controls(): Child[] {
    return [
      labelled('Classes', choice<Rule['type']>(fields ? methods : methods.slice(1), rule.type, changeMethod)),
      ...(rule.type === 'static' ? constantControls() : classControls()),
      aspect === 'stroke' &&
        labelled(
          'Width',
          numberInput([rule.width ?? 1].flat()[0] ?? 1, 0, 50, (width) => change({ width })),
        ),
    ];
  }

  fill(body, ...controls());
  return el('details', `rule ${aspect}`, el('summary', {}, `Change the ${aspect}`), body);
}
