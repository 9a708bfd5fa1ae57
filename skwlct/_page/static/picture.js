// Drawing the spectrogram, the tracks, the guides and the axes.

const MOST_NUMBERS = 25; // With more voices in view, tracks are thinner and lack numbers.

class Picture {
  #whole = null; // The first spectrograms, which stand in while new ones are computed.
  #latest = null;
  #requests = 0;
  #frame = 0;

  constructor(sound, voices, view) {
    Object.assign(this, { sound, voices, view });
  }

  /** Compute the spectrograms of the view, unless it changes meanwhile. */
  async update() {
    const request = ++this.#requests;
    const isStale = () => request !== this.#requests;
    const { view } = this;
    view.area.ariaBusy = true;
    if (this.#whole) await new Promise((resume) => setTimeout(resume, 40));
    if (isStale()) return;
    const size = [view.width, view.height].map((own) => own * Math.min(devicePixelRatio, 1.5));
    const found = await spectrograms(
      this.sound,
      view.box,
      size,
      byId("window").valueAsNumber,
      isStale,
    );
    if (!found) return;
    this.#whole ??= found;
    this.#latest = found;
    this.#drawSpectrogram();
    view.area.ariaBusy = false;
  }

  /** Draw once before the next frame, however often it is asked for. */
  draw(state) {
    cancelAnimationFrame(this.#frame);
    this.#frame = requestAnimationFrame(() => {
      this.#drawSpectrogram();
      const context = this.#cleared("tracks");
      context.lineJoin = context.lineCap = "round";
      context.font = "600 11px system-ui, sans-serif";
      if (byId("colouring").value !== "none") this.#drawVoices(context, state);
      this.#drawMarks(context, state);
      this.#drawAxes();
    });
  }

  /** The voice whose track is nearest to a point, if any is within `reach` pixels. */
  voiceAt({ x, y }, reach) {
    if (byId("colouring").value === "none") return null;
    let nearest = null;
    for (const voice of this.voices) {
      for (const track of voice.tracks) {
        const points = this.#points(track, x - reach, x + reach);
        for (let i = 1; i < points.length; i++) {
          const distance = distanceToSegment([x, y], points[i - 1], points[i]);
          if (distance < reach) [nearest, reach] = [voice, distance];
        }
      }
    }
    return nearest;
  }

  #cleared(id) {
    const { width, height } = this.view;
    const canvas = byId(id);
    [canvas.width, canvas.height] = [width, height].map((own) => Math.ceil(own * devicePixelRatio));
    const context = canvas.getContext("2d");
    context.scale(canvas.width / width, canvas.height / height);
    return context;
  }

  #drawSpectrogram() {
    const { view } = this;
    const context = this.#cleared("spectrogram");
    for (const own of new Set([this.#whole, this.#latest])) {
      if (!own) continue;
      const [x, y] = [view.x(own.begin), view.y(own.high)];
      const place = [x, y, view.x(own.end) - x, view.y(own.low) - y];
      context.clearRect(...place);
      context.drawImage(own.image(byId("layer").value), ...place);
    }
  }

  /** A track's points between two columns of pixels, at most a few to a pixel. */
  #points({ begin, end, frequencies }, left, right) {
    const { view } = this;
    const [from, to] = [view.x(begin), view.x(end)];
    if (to < left || from > right) return [];
    const final = frequencies.length - 1;
    const spacing = (to - from) / final || 1;
    const stride = Math.ceil(Math.min(0.25 / spacing, final / 8));
    const first = Math.max(Math.floor((left - from) / spacing / stride) * stride, 0);
    const last = Math.min(Math.ceil((right - from) / spacing), final);
    const points = [];
    for (let i = first; i < last; i += stride)
      points.push([from + i * spacing, view.y(frequencies[i])]);
    return [...points, [from + last * spacing, view.y(frequencies[last])]];
  }

  #drawVoices(context, { chosen, hovered, mixer }) {
    const { box, width, height } = this.view;
    const by = byId("colouring").value;
    const inView = this.voices.filter((voice) => voice.end >= box.begin && voice.begin <= box.end);
    const isCrowded = inView.length > MOST_NUMBERS;
    const labels = [];
    for (const voice of inView) {
      const isMarked = voice === hovered || chosen?.voices.includes(voice);
      const lines = voice.tracks.map((track) => this.#points(track, 0, width));
      context.strokeStyle = voice.colours[by];
      context.lineWidth = isMarked ? 2.2 : isCrowded ? 0.7 : 1.2;
      context.globalAlpha = isMarked || mixer.hears(voice) ? 1 : 0.2;
      for (const line of lines) strokeLine(context, line);
      const spot = lines.flat().find(([, y]) => y > 0 && y < height);
      if (spot && (isMarked || !isCrowded)) labels.push([voice, spot]);
    }
    context.globalAlpha = 1;
    for (const [voice, [x, y]] of labels) {
      context.fillStyle = voice.colours[by];
      const number = by === "source" ? voice.source : voice.number;
      const text = number < 0 ? "" : String(number);
      context.fillText(
        text,
        Math.max(x - context.measureText(text).width - 2, 3),
        Math.max(y - 5, 12),
      );
    }
  }

  /** The guides, and a ring around the chosen crossing. */
  #drawMarks(context, { chosen, guides }) {
    const place = ([time, frequency]) => [this.view.x(time), this.view.y(frequency)];
    const circle = (centre, radius) => {
      context.beginPath();
      context.arc(...centre, radius, 0, 2 * Math.PI);
    };
    context.strokeStyle = context.fillStyle = getComputedStyle(document.body).color;
    context.lineWidth = 1.5;
    if (chosen?.point) {
      circle(place(chosen.point), 12);
      context.stroke();
    }
    context.setLineDash([3, 5]);
    for (const guide of guides.lines) {
      strokeLine(context, guide.map(place));
      for (const point of guide) {
        circle(place(point), 3.5);
        context.fill();
      }
    }
  }

  #drawAxes() {
    const { view } = this;
    const { begin, end, low, high } = view.box;
    const label = (text, side, pixels) => element("span", { style: `${side}: ${pixels}px` }, text);
    const largest = Math.max(high, -low);
    byId("time-axis").replaceChildren(
      ...ticks(begin, end, view.width / 70).map(([time, step]) =>
        label(seconds(time, step), "left", view.x(time)),
      ),
    );
    byId("frequency-axis").replaceChildren(
      ...ticks(low, high, view.height / 35).map(([own, step]) =>
        label(hertz(own, step, largest), "top", view.y(own)),
      ),
    );
  }
}

/** At most about `count` round values between two, each with their spacing. */
function ticks(from, to, count) {
  const least = (to - from) / count;
  const power = 10 ** Math.floor(Math.log10(least));
  const step = power * [1, 2, 5, 10].find((factor) => factor * power >= least);
  const first = Math.ceil(from / step - 1e-6);
  // A label on the far edge would stick out of the page.
  const length = Math.floor((to - 0.2 * least) / step) - first + 1;
  return Array.from({ length }, (_, i) => [(first + i) * step, step]);
}

function strokeLine(context, points) {
  context.beginPath();
  for (const [x, y] of points) context.lineTo(x, y);
  context.stroke();
}

function distanceToSegment([x, y], [x0, y0], [x1, y1]) {
  const [dx, dy] = [x1 - x0, y1 - y0];
  const along = clamp(((x - x0) * dx + (y - y0) * dy) / (dx * dx + dy * dy || 1), 0, 1);
  return Math.hypot(x0 + along * dx - x, y0 + along * dy - y);
}
