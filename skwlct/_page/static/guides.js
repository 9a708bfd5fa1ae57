// The guides that the user draws, and their CSV file.

class Guides {
  #points; // In the order of their making, so that the last can be taken back.
  #current;

  /** `given` are the guides that the result was made with, as lists of times and frequencies. */
  constructor(given, onChange) {
    this.#points = given.flatMap((line, guide) => line.map((point) => ({ guide, point })));
    this.#current = given.length;
    this.onChange = onChange;
    this.#list();
  }

  /** Each guide's points, in order of time. */
  get lines() {
    return this.#numbers.map((number) =>
      this.#points
        .filter(({ guide }) => guide === number)
        .map(({ point }) => point)
        .sort((a, b) => a[0] - b[0]),
    );
  }

  get #numbers() {
    return [...new Set(this.#points.map(({ guide }) => guide))];
  }

  /** A guide has one frequency at a time, so a point replaces those within `nearest` seconds. */
  add(time, frequency, nearest) {
    const isReplaced = ({ guide, point }) =>
      guide === this.#current && Math.abs(point[0] - time) < nearest;
    const kept = this.#points.filter((own) => !isReplaced(own));
    this.#keep([...kept, { guide: this.#current, point: [time, frequency] }]);
  }

  undo() {
    this.#current = this.#points.at(-1)?.guide ?? 0;
    this.#keep(this.#points.slice(0, -1));
  }

  next() {
    this.#current += 1;
  }

  download() {
    const rows = this.lines.flatMap((line, guide) =>
      line.map(([time, frequency]) => [guide, +time.toPrecision(12), +frequency.toPrecision(8)]),
    );
    const text = ["guide,time,frequency", ...rows, ""].join("\n");
    element("a", {
      href: `data:text/csv,${encodeURIComponent(text)}`,
      download: "guides.csv",
    }).click();
  }

  #keep(points) {
    this.#points = points;
    this.#list();
    this.onChange();
  }

  #list() {
    const numbers = this.#numbers;
    byId("guide-list").replaceChildren(
      ...this.lines.map((line, i) => {
        const [begin, end] = [line[0], line.at(-1)].map(([time]) => +time.toPrecision(4));
        const text =
          line.length > 1
            ? `${line.length} points from ${begin} to ${end} s`
            : `1 point at ${end} s`;
        const onclick = () => this.#keep(this.#points.filter(({ guide }) => guide !== numbers[i]));
        return element("li", {}, text, element("button", { onclick }, "Remove"));
      }),
    );
    for (const id of ["next-guide", "undo", "download"]) byId(id).disabled = !numbers.length;
    document.querySelector("[aria-controls=guides] small").textContent = numbers.length || "";
  }
}
