// Tables to search, sort and page through. The data are held by column, so a row is an index.

const PAGE = 12;

// Empty cells come last in either direction.
function compare(a, b, sign) {
  const [lacksA, lacksB] = [a === null || a === "", b === null || b === ""];
  if (lacksA || lacksB) return lacksA - lacksB;
  return sign * (typeof a === "number" ? a - b : a.localeCompare(b));
}

class Table {
  static async open(box, ...more) {
    return box && new this(box, await inflate(box.querySelector("script")).json(), ...more);
  }

  constructor(box, { size, cells, contrasts, keys }) {
    Object.assign(this, { box, cells, contrasts, keys, contrast: 0, onChoose: null, order: null });
    this.byContrast = [];
    for (let row = 0; row < size; row++) (this.byContrast[contrasts?.[row] ?? 0] ??= []).push(row);
    this.columns = [...box.querySelectorAll("th")].map((header) => ({
      header,
      title: header.textContent,
      ...header.dataset,
    }));
    this.search = box.querySelector("input");
    this.search.addEventListener("input", () => this.refresh());
    this.search.addEventListener("keydown", (event) => {
      if (event.key === "Enter" && this.hasExactMatch && this.page === 0)
        box.querySelector("tbody tr:first-child button")?.click();
    });
    for (const column of this.columns) column.header.addEventListener("click", () => this.sortBy(column));
    [this.previous, this.next] = box.querySelectorAll(".pager button");
    this.previous.addEventListener("click", () => this.draw(this.page - 1));
    this.next.addEventListener("click", () => this.draw(this.page + 1));
  }

  get rows() {
    return this.byContrast[this.contrast] ?? [];
  }

  value(name, row) {
    return this.cells[name]?.[row] ?? null;
  }

  keyOf(row) {
    return this.keys?.[row] ?? -1;
  }

  rowOf(key, contrast) {
    return this.byContrast[contrast]?.find((row) => this.keys[row] === key);
  }

  // Lists of rows, the better matches first: those that are `named` so, and `others` that hold every word.
  matches(text) {
    const words = text.split(/\s+/);
    const names = this.columns.filter(({ kind }) => kind === "text").map(({ name }) => name);
    const [named, withPhrase, withWords] = [[], [], []];
    for (const row of this.rows) {
      const cells = names.map((name) => this.value(name, row).toLowerCase());
      if (cells[0] === text) named.push(row);
      else if (cells[0]?.includes(text)) withPhrase.push(row);
      else if (words.every((word) => cells.some((content) => content.includes(word)))) withWords.push(row);
    }
    return { named: [named], others: [withPhrase, withWords], notice: "" };
  }

  show(contrast) {
    if (this.contrasts) this.contrast = contrast;
    for (const { header, name } of this.columns) {
      header.hidden =
        this.rows.length > 0 && this.rows.every((row) => [null, ""].includes(this.value(name, row)));
    }
    this.refresh();
  }

  // Rising, then falling, then as at first.
  sortBy(column) {
    const sign = { null: 1, ascending: -1, descending: 0 }[column.header.getAttribute("aria-sort")];
    for (const { header } of this.columns) header.removeAttribute("aria-sort");
    if (sign) column.header.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
    this.order = sign
      ? (a, b) => compare(this.value(column.name, a), this.value(column.name, b), sign)
      : null;
    this.refresh();
  }

  refresh() {
    const text = this.search.value.trim().toLowerCase();
    const { named, others, notice } = text
      ? this.matches(text)
      : { named: [], others: [[...this.rows]], notice: "" };
    // Exact matches stay first, whatever the sort.
    const parts = this.order
      ? [...named, others.flat()].map((rows) => rows.sort(this.order))
      : [...named, ...others];
    this.found = parts.flat();
    this.hasExactMatch = named.some((rows) => rows.length);
    this.box.querySelector(".notice").textContent = notice;
    this.draw(0);
  }

  line(row, columns) {
    const texts = columns.map(({ name, kind }) => formatted(this.value(name, row), kind));
    const button = this.onChoose && this.keyOf(row) >= 0 ? texts.findIndex(Boolean) : -1;
    const choose = () => this.onChoose(this.keyOf(row), texts[button]);
    const cells = texts.map((text, place) =>
      cell(place === button ? linkButton(text, choose) : text, columns[place].kind),
    );
    return element("tr", {}, ...cells);
  }

  draw(page) {
    this.page = page;
    const [start, end] = [page * PAGE, Math.min((page + 1) * PAGE, this.found.length)];
    const columns = this.columns.filter(({ header }) => !header.hidden);
    const lines = this.found.slice(start, end).map((row) => this.line(row, columns));
    this.box.querySelector("tbody").replaceChildren(...lines);
    this.previous.disabled = page === 0;
    this.next.disabled = end === this.found.length;
    this.box.querySelector(".pager span").textContent = lines.length
      ? `${withCommas(start + 1)} to ${withCommas(end)} of ${withCommas(this.found.length)}`
      : `Nothing ${"isCut" in this.box.dataset ? "on this page " : ""}matches.`;
  }

  // One gene's or set's row in every contrast.
  acrossContrasts(key, contrasts, skipped) {
    const columns = this.columns.filter(({ name }) => !skipped.includes(name));
    const lines = contrasts.map(({ name }, contrast) => {
      const row = this.rowOf(key, contrast);
      const note = (text) => [element("td", { colSpan: columns.length }, text)];
      let cells = columns.map(({ name, kind }) => cell(formatted(this.value(name, row), kind), kind));
      if (row === undefined) cells = note("Not among the leading rows that this page has.");
      else if (this.value("q_value", row) === null) cells = note("Could not be tested in this contrast.");
      const isChosen = contrasts.length > 1 && contrast === this.contrast;
      return element("tr", { className: isChosen ? "chosen" : "" }, cell(name), ...cells);
    });
    return smallTable([{ title: "Contrast", kind: "text" }, ...columns], lines);
  }
}
