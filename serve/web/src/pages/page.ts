import { Client, type Parts } from '../library';
import { type Child, el, fill, labelled, problem } from '../library/dom';

export const client = new Client();

export interface Visit {
  host: HTMLElement;
  /** What follows the page's name in the address. */
  id: string;
  state: URLSearchParams;
  /** Aborts when the user leaves. */
  signal: AbortSignal;
}

export type Page = (visit: Visit) => Promise<void>;

export function onLeaving({ signal }: Visit, cleanUp: () => void): void {
  if (signal.aborted) cleanUp();
  else signal.addEventListener('abort', cleanUp);
}

export function reload(): void {
  dispatchEvent(new HashChangeEvent('hashchange'));
}

export function article(title: string, ...children: Child[]): HTMLElement {
  return el('article', {}, el('h1', {}, title), ...children);
}

export function link(href: string, label: string): HTMLAnchorElement {
  return el('a', { href }, label);
}

export function card(href: string, title: string, text: string, ...more: Child[]): HTMLElement {
  return el('a', { href, className: 'card' }, el('h3', {}, title), el('p', {}, text), ...more);
}

export function textField(label: string, name: string, placeholder = ''): HTMLElement {
  return labelled(label, el('input', { name, placeholder }));
}

export function fileField(label: string, name: string): HTMLElement {
  return labelled(label, el('input', { type: 'file', name, multiple: name === 'data', required: name !== 'data' }));
}

/** What `send` throws is shown under the button. */
export function form(action: string, send: (parts: FormData) => Promise<void>, ...fields: Child[]): HTMLFormElement {
  const submit = el('button', 'primary', action);
  const outcome = el('div');
  const element = el('form', {}, ...fields, el('section', 'send', submit, outcome));
  element.onsubmit = (event) => {
    event.preventDefault();
    submit.disabled = true;
    fill(outcome);
    void send(new FormData(element))
      .catch((error) => fill(outcome, problem(error)))
      .finally(() => (submit.disabled = false));
  };
  return element;
}

/** Starts a job, and goes to where it will play. */
export async function simulate(parts: Parts | FormData): Promise<void> {
  location.hash = `#/jobs/${(await client.submit(parts)).uuid}?play`;
}
