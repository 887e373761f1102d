import { choice, el, svg } from './dom';

export interface Playable {
  readonly frames: number;
  /** Draws a frame, and gives its time in words. */
  show(frame: number): Promise<string>;
}

const icons = {
  back: 'M3 3h2v10H3zM13 3v10L6 8z',
  forward: 'M11 3h2v10h-2zM3 3v10l7-5z',
  play: 'M4 2v12l10-6z',
  pause: 'M3 2h4v12H3zM9 2h4v12H9z',
};

function setIcon(control: HTMLButtonElement, label: string, icon: string): HTMLButtonElement {
  control.title = control.ariaLabel = label;
  control.replaceChildren(svg('svg', { viewBox: '0 0 16 16' }, svg('path', { d: icon })));
  return control;
}

/** Play, pause, step and scrub. It never asks for a frame while another is being drawn. */
export class Player {
  readonly element: HTMLElement;
  frame = 0;
  private readonly toggler = el('button', { className: 'primary', onclick: () => this.toggle() });
  private readonly slider = el('input', { type: 'range', min: '0', ariaLabel: 'Frame' });
  private readonly clock = el('output', 'clock');
  private drawing?: Promise<void>;
  /** Stands for the playing that is going on. */
  private playing?: object;

  constructor(
    private readonly view: Playable,
    private readonly playback: { speed?: number; loop?: boolean },
    private readonly onError: (error: unknown) => void,
    private readonly onFrame?: (frame: number) => void,
  ) {
    const speed = (playback.speed ??= 10);
    const speeds = [...new Set([1, 2, 5, 10, 30, 60, speed])].sort((a, b) => a - b);
    const pace = choice(
      speeds.map((one) => [String(one), `${one} frames/s`] as const),
      String(speed),
      (one) => (playback.speed = Number(one)),
    );
    pace.ariaLabel = 'Speed';
    this.slider.max = String(view.frames - 1);
    this.slider.oninput = () => this.step(this.slider.valueAsNumber - this.frame);
    this.pause();
    this.element = el(
      'div',
      'player',
      setIcon(el('button', { onclick: () => this.step(-1) }), 'Step back', icons.back),
      this.toggler,
      setIcon(el('button', { onclick: () => this.step(1) }), 'Step forward', icons.forward),
      this.slider,
      this.clock,
      pace,
    );
  }

  seek(frame: number): Promise<void> {
    this.frame = Math.max(0, Math.min(Math.round(frame) || 0, this.view.frames - 1));
    this.slider.valueAsNumber = this.frame;
    return (this.drawing ??= this.catchUp().finally(() => (this.drawing = undefined)));
  }

  private async catchUp(): Promise<void> {
    try {
      for (let shown = -1; shown !== this.frame;) {
        shown = this.frame;
        this.slider.ariaValueText = this.clock.value = await this.view.show(shown);
        this.element.dataset.frame = String(shown);
        this.onFrame?.(shown);
      }
    } catch (error) {
      this.pause();
      this.onError(error);
    }
  }

  step(count: number): void {
    this.pause();
    void this.seek(this.frame + count);
  }

  async play(): Promise<void> {
    const playing = (this.playing = {});
    setIcon(this.toggler, 'Pause', icons.pause);
    while (this.playing === playing) {
      const next = (this.frame + 1) % this.view.frames;
      await Promise.all([
        this.seek(next),
        new Promise((resume) => setTimeout(resume, 1000 / (this.playback.speed ?? 1))),
      ]);
      if (this.playing === playing && next === this.view.frames - 1 && !this.playback.loop) this.pause();
    }
  }

  pause(): void {
    this.playing = undefined;
    setIcon(this.toggler, 'Play', icons.play);
  }

  toggle(): void {
    if (this.playing) this.pause();
    else void this.play();
  }

  /** Takes the keys that the focused control has no use for. */
  onKey(event: KeyboardEvent): void {
    const usedBy = event.key === ' ' ? 'button, summary, select, input:not([type=range])' : 'select, input';
    if (event.shiftKey || event.altKey || event.ctrlKey || event.metaKey || (event.target as Element).matches(usedBy))
      return;
    const steps: Record<string, number> = {
      ArrowLeft: -1,
      ArrowRight: 1,
      PageDown: -10,
      PageUp: 10,
      Home: -this.view.frames,
      End: this.view.frames,
    };
    const count = steps[event.key];
    if (count !== undefined) this.step(count);
    else if (event.key === ' ') this.toggle();
    else return;
    event.preventDefault();
  }
}
