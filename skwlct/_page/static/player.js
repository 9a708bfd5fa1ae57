// Playing clips at any speed. Browsers take only some rates, so the page resamples for itself.

const SINC_ZEROS = 12; // On either side of the resampling filter's centre.
const SINC_POINTS = 2048; // Between two zeros.
const SINC = Float32Array.from({ length: SINC_ZEROS * SINC_POINTS + 1 }, (_, i) => {
  const x = (Math.PI * i) / SINC_POINTS;
  return i ? (Math.sin(x) / x) * Math.cos(x / SINC_ZEROS / 2) ** 2 : 1;
});
const CHUNK = 8192; // Frames in a buffer.
const AHEAD = 1.2; // Seconds of sound that are queued, since a busy page's timers come late.
const FADE = 150; // Frames at either end, which would click otherwise.
const FULL_GAIN = 0.8; // For the whole signal, whose peak is one.
const SOLO_PEAK = 0.3;

/** Fill `output` with the clips' sum at `first` and every `step` samples after it. */
function resample(clips, first, step, output) {
  const width = Math.max(step, 1);
  const reach = SINC_ZEROS * width;
  const start = Math.floor(first - reach);
  const input = mix(clips, start, Math.ceil(first + step * output.length + reach) + 1);
  for (let frame = 0; frame < output.length; frame++) {
    const centre = first + frame * step - start;
    let sum = 0;
    for (let i = Math.ceil(centre - reach); i <= centre + reach; i++) {
      sum += input[i] * SINC[Math.round((Math.abs(i - centre) / width) * SINC_POINTS)];
    }
    output[frame] = sum / width;
  }
}

class Player {
  #context;
  #run = null;

  /** `onChange` is called when it starts and stops, and for every frame in between. */
  constructor({ rate, start, speed }, onChange) {
    Object.assign(this, { rate, start, speed, onChange, cursor: start });
  }

  get isPlaying() {
    return this.#run !== null;
  }

  get time() {
    if (!this.#run) return this.cursor;
    const { from, to, began, speed } = this.#run;
    return clamp(from + (this.#context.currentTime - began) * speed, from, to);
  }

  /** `choose` gives the clips and whether they are a solo, so that `refresh` can ask again. */
  play(choose, from, to) {
    this.#silence();
    const context = (this.#context ??= new AudioContext());
    context.resume();
    const { clips, isSolo } = choose();
    const [first, last] = [from, to].map((time) => Math.round((time - this.start) * this.rate));
    let gain = FULL_GAIN;
    if (isSolo) {
      const peak = mix(clips, first, last).reduce((most, x) => Math.max(most, Math.abs(x)), 1e-9);
      gain = Math.max(gain, SOLO_PEAK / peak);
    }
    const output = new GainNode(context, { gain });
    output.connect(context.destination);
    const { speed } = this;
    const step = (this.rate * speed) / context.sampleRate;
    const frames = Math.ceil((last - first) / step);
    const began = Math.ceil((context.currentTime + 0.08) * context.sampleRate) / context.sampleRate;
    const run = { choose, from, to, speed, clips, first, step, frames, began, output, queued: 0 };
    run.timer = setInterval(() => this.#queue(), 100);
    this.#run = run;
    this.#queue();
    const follow = () => {
      this.onChange();
      if (this.#run === run) requestAnimationFrame(follow);
    };
    follow();
  }

  /** Go on from the same moment, with the present speed, solos and mutes. */
  refresh() {
    if (this.#run) this.play(this.#run.choose, this.time, this.#run.to);
  }

  /** Stop, and leave the cursor at some time. */
  pause(time = this.time) {
    this.#silence();
    this.cursor = time;
    this.onChange();
  }

  #silence() {
    clearInterval(this.#run?.timer);
    this.#run?.output.disconnect();
    this.#run = null;
  }

  #queue() {
    const run = this.#run;
    const { sampleRate, currentTime } = this.#context;
    const played = (currentTime - run.began) * sampleRate;
    if (played > run.frames + CHUNK) return this.pause(this.cursor);
    while (run.queued < Math.min(run.frames, played + AHEAD * sampleRate)) {
      const length = Math.min(CHUNK, run.frames - run.queued);
      const buffer = new AudioBuffer({ length, sampleRate });
      const samples = buffer.getChannelData(0);
      resample(run.clips, run.first + run.queued * run.step, run.step, samples);
      for (let i = 0, frame = run.queued; i < length; i++, frame++) {
        samples[i] *= Math.min(1, frame / FADE, (run.frames - frame) / FADE);
      }
      const source = new AudioBufferSourceNode(this.#context, { buffer });
      source.connect(run.output);
      source.start(run.began + run.queued / sampleRate);
      run.queued += length;
    }
  }
}
