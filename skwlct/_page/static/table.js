// A sortable table whose rows can be chosen, heard, soloed and muted.

/** Buttons that solo and mute a group. The page's one listener finds them by their data. */
function mixerButtons(group, tabIndex) {
  return ["Solo", "Mute"].map((text) => {
    const kind = text.toLowerCase();
    const properties = {
      className: kind,
      tabIndex,
      ariaLabel: `${text} ${group}`,
      ariaPressed: false,
    };
    const button = element("button", properties, text);
    Object.assign(button.dataset, { kind, group });
    return button;
  });
}

class Table {
  #rows = new Map(); // By their items.
  #body = element("tbody");
  #tabStop = null; // The one row that the Tab key reaches; the arrows reach the others.

  /** Each item has `cells`, and perhaps a `group` to mix and `colours` for its first cells. */
  constructor(section, { columns, items, empty }, { choose, hear }) {
    document.querySelector(`[aria-controls=${section.id}] small`).textContent = items.length;
    if (!items.length) {
      section.append(element("p", {}, empty));
      return;
    }
    for (const item of items) this.#rows.set(item, this.#row(item, columns, choose, hear));
    const headings = columns.map(({ label, resolution }, column) => {
      const button = element("button", { onclick: () => this.#sort(column, headings) }, label);
      return element("th", { className: resolution ? "" : "text" }, button);
    });
    this.#body.append(...this.#rows.values());
    const head = element("tr", {}, element("th", { ariaLabel: "Listen" }), ...headings);
    section.append(element("table", { role: "grid" }, element("thead", {}, head), this.#body));
    this.#tabStop = this.#body.firstChild;
    this.#tabStop.tabIndex = 0;
  }

  /** Mark an item's row, if it has one here, and scroll to it. */
  mark(item) {
    this.#body.querySelector("[aria-selected]")?.removeAttribute("aria-selected");
    const row = this.#rows.get(item);
    if (!row) return;
    [this.#tabStop.tabIndex, row.tabIndex, row.ariaSelected] = [-1, 0, true];
    this.#tabStop = row;
    row.scrollIntoView({ block: "nearest" });
  }

  #row(item, columns, choose, hear) {
    const cells = columns.map(({ resolution }, column) => {
      const value = item.cells[column];
      const text = value === null ? "" : resolution ? fixed(value, resolution) : value;
      return element("td", { className: resolution ? "" : "text" }, text);
    });
    for (const [column, colour] of Object.values(item.colours ?? {}).entries()) {
      cells[column].append(
        element("span", { className: "swatch", style: `background: ${colour}` }),
      );
    }
    const ariaLabel = `Hear ${item.group ?? "this"}`;
    const buttons = element(
      "span",
      { className: "group" },
      element("button", { tabIndex: -1, ariaLabel, onclick: () => hear(item) }, "Hear"),
      ...(item.group ? mixerButtons(item.group, -1) : []),
    );
    const row = element("tr", { tabIndex: -1 }, element("td", {}, buttons), ...cells);
    row.onclick = ({ target }) => {
      row.focus({ preventScroll: true });
      if (!target.dataset.kind) choose(item);
    };
    row.onkeydown = (event) => {
      const neighbours = { ArrowDown: row.nextSibling, ArrowUp: row.previousSibling };
      if (event.key === "Enter") buttons.firstChild.click();
      else if (event.key in neighbours) (neighbours[event.key] ?? row).click();
      else return;
      event.preventDefault();
    };
    return row;
  }

  /** Empty cells come last either way. */
  #sort(column, headings) {
    const sign = headings[column].ariaSort === "ascending" ? -1 : 1;
    for (const heading of headings) heading.removeAttribute("aria-sort");
    headings[column].ariaSort = sign > 0 ? "ascending" : "descending";
    const sorted = [...this.#rows].sort(([one], [other]) => {
      const [a, b] = [one.cells[column], other.cells[column]];
      return (a === null) - (b === null) || sign * ((a > b) - (a < b));
    });
    this.#body.append(...sorted.map(([, row]) => row));
  }
}
