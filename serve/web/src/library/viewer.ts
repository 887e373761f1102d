import type { Run } from './api';
import { DiagramView } from './diagramView';
import { button, download, el, fill, problem } from './dom';
import { countOfWarnings } from './format';
import { GridView } from './gridView';
import { MapView } from './mapView';
import { Network } from './network';
import { Player } from './player';
import { TotalsView } from './totalsView';
import { type Context, type View, attempt, openContext, remember } from './view';

export interface ViewerOptions {
  title?: string;
  /** The view, frame, place and selection to start from. */
  state?: URLSearchParams;
  /** Called when they change, for a page that keeps them in its address. */
  onState?: (state: URLSearchParams) => void;
  /** Play from the start, where it would show the end. */
  plays?: boolean;
}

/** They are open at first, since they may mean that the map is wrong. */
function warningList(warnings: string[]): HTMLElement[] {
  if (warnings.length === 0) return [];
  return [
    el(
      'details',
      { className: 'warnings', open: true },
      el('summary', {}, countOfWarnings(warnings)),
      el('ul', {}, ...warnings.map((warning) => el('li', {}, warning))),
    ),
  ];
}

/** Every view that a run has, with a player. */
export class Viewer {
  readonly element = el('div', { className: 'terrane viewer', tabIndex: -1 });
  private readonly tabs = el('div', 'tabs');
  private readonly notice = el('div', { className: 'notice', role: 'status' });
  private readonly body = el('div', 'split');
  private readonly openers = new Map<string, () => View | Promise<View>>();
  private network?: Promise<Network>;
  private view?: View;
  private player?: Player;
  /** Stands for the latest choice of a view. */
  private choosing?: object;

  static async open(host: HTMLElement, run: Run, options: ViewerOptions = {}): Promise<Viewer> {
    const state = options.state ?? new URLSearchParams();
    const viewer = new Viewer(
      await openContext(run, { state, onState: () => options.onState?.(state) }),
      options.title,
    );
    host.replaceChildren(viewer.element);
    const names = [...viewer.openers.keys()];
    const first = names.find((name) => name === state.get('view')) ?? names[0];
    if (first === undefined) fill(viewer.body, problem('This run recorded nothing that can be shown.'));
    else await viewer.choose(first, options.plays).catch((error) => viewer.context.onError(error));
    return viewer;
  }

  private constructor(
    private readonly context: Context,
    title = '',
  ) {
    const { run, manifest } = context;
    const network = (): Promise<Network> => (this.network ??= Network.open(run));
    context.onError = (error) => fill(this.notice, problem(error));
    for (const grid of manifest.grids) {
      if (grid.variables.length > 0 && grid.times.length > 0)
        this.openers.set(grid.name, () => new GridView(context, grid));
    }
    if (manifest.frames > 0) {
      if (manifest.files.some((name) => name.endsWith('.geojson')))
        this.openers.set('Map', async () => MapView.open(context, await network()));
      this.openers.set('Diagram', async () => new DiagramView(context, await network()));
    }
    if (manifest.has_totals) this.openers.set('Totals', async () => new TotalsView(await run.totals()));
    fill(
      this.tabs,
      ...[...this.openers.keys()].map((name) => button(name, () => attempt(context, this.switchTo(name)))),
    );
    const file = (): Blob => new Blob([JSON.stringify(context.visualization, null, 2)]);
    const save = async (): Promise<void> => {
      await run.save(context.visualization);
      fill(this.notice, 'Saved as visualization.json');
    };
    this.element.onkeydown = (event) => this.player?.onKey(event);
    this.element.append(
      el(
        'div',
        'bar',
        el('h1', {}, title),
        this.tabs,
        this.notice,
        button('Save style', () => attempt(context, save())),
        button('Download style', () => download('visualization.json', file())),
      ),
      ...warningList(manifest.warnings),
      this.body,
    );
  }

  /** The map and the diagram count the same frames. Nothing else carries over. */
  private switchTo(name: string): Promise<void> {
    const { state } = this.context;
    const keepsFrame = [name, state.get('view')].every((one) => one === 'Map' || one === 'Diagram');
    for (const key of [...state.keys()]) {
      if (key !== 'frame' || !keepsFrame) state.delete(key);
    }
    return this.choose(name);
  }

  async choose(name: string, plays = false): Promise<void> {
    const { context } = this;
    this.close();
    const choosing = (this.choosing = {});
    const view = await this.openers.get(name)?.();
    if (!view || choosing !== this.choosing) return view?.destroy();
    // A short run would be over at once.
    const playback = (context.visualization.playback ??= { speed: view.frames > 200 ? 30 : view.frames > 30 ? 10 : 2 });
    const player = new Player(
      view,
      playback,
      (error) => context.onError(error),
      (frame) => this.view === view && remember(context, 'frame', frame),
    );
    Object.assign(this, { view, player });
    for (const tab of this.tabs.children) tab.ariaPressed = String(tab.textContent === name);
    fill(this.notice);
    fill(this.body, el('div', 'stage', view.stage, player.element), el('aside', {}, view.panel));
    remember(context, 'view', name);
    await player.seek(Number(context.state.get('frame') ?? (plays ? 0 : view.frames - 1)));
    if (plays && this.view === view) void player.play();
  }

  close(): void {
    this.player?.pause();
    this.view?.destroy();
    this.view = this.player = this.choosing = undefined;
  }
}
