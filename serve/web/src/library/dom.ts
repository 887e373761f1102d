// Elements are built from text nodes alone, so nothing that a user named can become markup.

export type Child = Node | string | false | undefined;

function present(children: Child[]): (Node | string)[] {
  return children.filter((child) => child !== false && child !== undefined);
}

export function el<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  properties: string | Partial<HTMLElementTagNameMap[Tag]> = {},
  ...children: Child[]
): HTMLElementTagNameMap[Tag] {
  const element = document.createElement(tag);
  Object.assign(element, typeof properties === 'string' ? { className: properties } : properties);
  element.append(...present(children));
  return element;
}

export function svg<Tag extends keyof SVGElementTagNameMap>(
  tag: Tag,
  attributes: Record<string, string | number> = {},
  ...children: Child[]
): SVGElementTagNameMap[Tag] {
  const element = document.createElementNS('http://www.w3.org/2000/svg', tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, String(value));
  element.append(...present(children));
  return element;
}

export function fill(element: Element, ...children: Child[]): void {
  element.replaceChildren(...present(children));
}

export function button(label: string, onclick: () => void, className = ''): HTMLButtonElement {
  return el('button', { type: 'button', className, onclick }, label);
}

export function labelled(label: string, control: HTMLElement): HTMLLabelElement {
  control.ariaLabel ??= label;
  return el('label', 'field', el('span', {}, label), control);
}

export function checkbox(label: string, checked: boolean, onChange: (checked: boolean) => void): HTMLLabelElement {
  const input = el('input', { type: 'checkbox', checked, onchange: () => onChange(input.checked) });
  return el('label', 'check', input, label);
}

/** An option is a value, or a value and its label. */
export function choice<Value extends string>(
  options: readonly (Value | readonly [Value, string])[],
  chosen: Value,
  onChange: (value: Value) => void,
): HTMLSelectElement {
  const select = el('select', { onchange: () => onChange(select.value as Value) });
  for (const option of options) {
    const [value, label] = typeof option === 'string' ? [option, option] : option;
    select.append(el('option', { value, selected: value === chosen }, label));
  }
  return select;
}

export function numberInput(
  value: number,
  min: number,
  max: number,
  onChange?: (value: number) => void,
): HTMLInputElement {
  const input = el('input', {
    type: 'number',
    step: 'any',
    min: String(min),
    max: String(max),
    value: String(value),
    required: true,
  });
  input.onchange = () => input.reportValidity() && onChange?.(input.valueAsNumber);
  return input;
}

export function table(rows: Child[][], heading?: string[]): HTMLTableElement {
  return el(
    'table',
    {},
    heading && el('tr', {}, ...heading.map((name) => el('th', {}, name))),
    ...rows.map((row) => el('tr', {}, ...row.map((cell) => el('td', {}, cell)))),
  );
}

export function problem(error: unknown): HTMLElement {
  return el('p', { className: 'problem', role: 'alert' }, error instanceof Error ? error.message : String(error));
}

export function download(name: string, content: Blob): void {
  const href = URL.createObjectURL(content);
  el('a', { href, download: name }).click();
  URL.revokeObjectURL(href);
}
