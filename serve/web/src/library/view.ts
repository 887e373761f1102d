import type { Run } from './api';
import type { Playable } from './player';
import type { Manifest, Visualization } from './types';

/** What the views of one run share. */
export interface Context {
  run: Run;
  manifest: Manifest;
  /** Views change it as the user restyles them. */
  visualization: Visualization;
  /** What a link to this moment must hold. */
  state: URLSearchParams;
  onState(): void;
  onError(error: unknown): void;
}

export interface View extends Playable {
  readonly stage: HTMLElement;
  /** Its controls, legends and charts. */
  readonly panel: HTMLElement;
  destroy(): void;
}

export async function openContext(
  run: Run,
  options: Partial<Pick<Context, 'state' | 'onState' | 'onError'>> = {},
): Promise<Context> {
  const manifest = await run.manifest();
  const visualization = manifest.files.includes('visualization.json')
    ? await run.jsonFile<Visualization>('visualization.json')
    : {};
  return {
    run,
    manifest,
    visualization,
    state: new URLSearchParams(),
    onState() {},
    onError: console.error,
    ...options,
  };
}

export function remember(context: Context, key: string, value: string | number): void {
  context.state.set(key, String(value));
  context.onState();
}

/** Nothing unless the state has `count` numbers under this key. */
export function recallNumbers(context: Context, key: string, count: number): number[] | undefined {
  const numbers = context.state.get(key)?.split('_').map(Number);
  return numbers?.length === count && numbers.every(Number.isFinite) ? numbers : undefined;
}

export function attempt(context: Context, work: Promise<unknown>): void {
  work.catch((error) => context.onError(error));
}
