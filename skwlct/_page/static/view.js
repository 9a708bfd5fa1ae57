// The times and frequencies in view, and the gestures that change them.

const FEWEST_SAMPLES = 32; // In view.
const SLOP = 5; // Pixels that a pointer may move during a click.

class View {
  constructor({ start, rate, length, shift, band }, area, onChange) {
    const end = start + length / rate;
    this.limits = { begin: start, end, low: 0 - shift, high: rate / 2 - shift };
    this.home = { begin: start, end, low: band[0], high: band[1] };
    this.shortest = FEWEST_SAMPLES / rate;
    this.narrowest = Math.min(Math.max(4 * (rate / length), rate / 2 ** 15), band[1] - band[0]);
    Object.assign(this, { area, onChange, box: this.home, width: 1, height: 1 });
    new ResizeObserver(([{ contentRect }]) => {
      [this.width, this.height] = [contentRect.width || 1, contentRect.height || 1];
      onChange();
    }).observe(area);
  }

  get duration() {
    return this.box.end - this.box.begin;
  }
  get bandwidth() {
    return this.box.high - this.box.low;
  }
  x(time) {
    return ((time - this.box.begin) / this.duration) * this.width;
  }
  y(frequency) {
    return ((this.box.high - frequency) / this.bandwidth) * this.height;
  }
  time(x) {
    return this.box.begin + (x / this.width) * this.duration;
  }
  frequency(y) {
    return this.box.high - (y / this.height) * this.bandwidth;
  }

  /** Show as much of a box as the signal has. */
  show(box) {
    const fit = (from, to, least, first, last) => {
      const size = clamp(to - from, least, last - first);
      const start = clamp((from + to - size) / 2, first, last - size);
      return [start, start + size];
    };
    const { limits } = this;
    const [begin, end] = fit(box.begin, box.end, this.shortest, limits.begin, limits.end);
    const [low, high] = fit(box.low, box.high, this.narrowest, limits.low, limits.high);
    this.box = { begin, end, low, high };
    this.onChange();
  }

  /** Move the view right and down, by pixels. */
  pan(dx, dy) {
    const [begin, end] = [this.time(dx), this.time(dx + this.width)];
    this.show({ begin, end, low: this.frequency(dy + this.height), high: this.frequency(dy) });
  }

  /** Magnify each axis about a point. */
  zoom(inTime, inFrequency, x = this.width / 2, y = this.height / 2) {
    const across = Math.min(inTime, this.duration / this.shortest);
    const down = Math.min(inFrequency, this.bandwidth / this.narrowest);
    this.show({
      begin: this.time(x - x / across),
      end: this.time(x + (this.width - x) / across),
      low: this.frequency(y + (this.height - y) / down),
      high: this.frequency(y - y / down),
    });
  }

  /** Bring a box into view, and come closer if it would be too small to judge. */
  reveal({ begin, end, low = this.box.low, high = this.box.high }) {
    const box = { ...this.box };
    const length = end - begin;
    if (begin < box.begin || end > box.end || length < this.duration / 40) {
      const margin = (clamp(this.duration, 1.2 * length, 12 * length) - length) / 2;
      [box.begin, box.end] = [begin - margin, end + margin];
    }
    const margin = Math.max(this.bandwidth, high - low) / 10;
    if (low < box.low) box.low = low - margin;
    if (high > box.high) box.high = high + margin;
    this.show(box);
  }

  /** Follow wheels, drags and pinches. `onClick` and `onHover` get a point in pixels. */
  listen(onClick, onHover) {
    const { area } = this;
    const place = (event) => {
      const { left, top } = area.getBoundingClientRect();
      return { x: event.clientX - left, y: event.clientY - top };
    };
    const pointers = new Map();
    let isDrag = false;

    area.onpointerdown = (event) => {
      if (event.button) return;
      area.setPointerCapture(event.pointerId);
      pointers.set(event.pointerId, place(event));
      isDrag = pointers.size > 1;
    };
    area.onpointermove = (event) => {
      const [now, before] = [place(event), pointers.get(event.pointerId)];
      if (!before) return onHover(now);
      isDrag ||= Math.hypot(now.x - before.x, now.y - before.y) > SLOP;
      if (!isDrag) return;
      pointers.set(event.pointerId, now);
      const other = [...pointers.values()].find((own) => own !== now);
      if (!other) return this.pan(before.x - now.x, before.y - now.y);
      // Fingers that are level with each other say nothing about the other axis.
      const gap = (point, axis) => Math.max(Math.abs(point[axis] - other[axis]), 50);
      this.zoom(...["x", "y"].map((axis) => gap(now, axis) / gap(before, axis)), other.x, other.y);
    };
    area.onpointerup = (event) => {
      if (pointers.delete(event.pointerId) && !isDrag) onClick(place(event), event);
    };
    area.onpointercancel = (event) => pointers.delete(event.pointerId);
    area.onpointerleave = () => onHover(null);

    area.parentElement.addEventListener(
      "wheel",
      (event) => {
        event.preventDefault();
        const { x, y } = place(event);
        const [dx, dy] = [event.deltaX, event.deltaY].map(
          (own) => own * (event.deltaMode ? 30 : 1),
        );
        // A trackpad's pinch arrives as small steps with the control key.
        const factor = Math.exp(-clamp((dy || dx) * (event.ctrlKey ? 4 : 1), -200, 200) / 400);
        if (event.shiftKey || x < 0) this.zoom(1, factor, x, y);
        else if (Math.abs(dx) > Math.abs(dy)) this.pan(dx, 0);
        else this.zoom(factor, 1, x, y);
      },
      { passive: false },
    );
  }
}
