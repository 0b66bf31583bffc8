// The principal components, coloured by any sample column.

const MOST_LEGEND_ENTRIES = 24;

class SampleView {
  constructor(panel, study) {
    Object.assign(this, { panel, study });
    this.controls = Object.fromEntries([...panel.querySelectorAll("[name]")].map((input) => [input.name, input]));
    const { colour, sample } = this.controls;
    colour.append(...study.columns.map(({ name }, place) => new Option(name, place)));
    sample.append(...study.samples.map((name, place) => new Option(name, place)));
    this.plot = new Plot(
      panel.querySelector(".plot"),
      () => this.build(),
      (chosen) => {
        sample.value = chosen;
        this.update();
      },
    );
    panel.addEventListener("change", () => this.update());
    this.update();
  }

  get chosen() {
    return this.controls.sample.value === "" ? null : Number(this.controls.sample.value);
  }

  update() {
    const [name, ...lines] = this.chosen === null ? [] : this.study.describe(this.chosen, this.study.columns);
    const note = this.study.sampleFlags[this.chosen];
    const said = name === undefined ? [] : [element("b", {}, name), ` has ${lines.join("; ")}.${note}`];
    this.panel.querySelector("[aria-live]").replaceChildren(...said);
    this.plot.redraw();
  }

  build() {
    const { study, controls, chosen } = this;
    const components = controls.adjusted?.checked ? study.adjustedComponents : study.components;
    const shown = controls.axes.value.split(" ").map((number) => Math.min(number, components.length));
    const [xs, ys] = shown.map((number) => components[number - 1].scores);
    const [x, y] = shown.map((number) => {
      const { explained, scores } = components[number - 1];
      return {
        title: `PC${number} (${Math.round(100 * explained)}% of the variance)`,
        domain: padded(scores),
      };
    });
    const column = study.columns[controls.colour.value];
    const shade =
      column.is_quantity && d3.scaleSequential(d3.interpolateViridis).domain(d3.extent(column.numbers));
    const styleOf = (code) =>
      shade && code >= 0 ? { ...markerStyle(0), colour: shade(column.numbers[code]) } : markerStyle(code);
    const points = column.codes.map((code, item) => {
      const lines = () => study.describe(item, [column]);
      return { x: xs[item], y: ys[item], item, lines, ...styleOf(code) };
    });
    const draw = (frame) => {
      frame.dots(points, points.length > 200 ? 6 : 9);
      if (shade) frame.key(shade, shade.domain());
      if (chosen !== null) frame.ring(points[chosen]);
      const suspects = points.filter(({ item }) => study.sampleFlags[item] && item !== chosen).slice(0, 10);
      labelPoints(frame, [points[chosen], ...suspects].filter(Boolean), ({ item }) => study.samples[item]);
    };
    const codes = [...new Set(column.codes)].sort(d3.ascending).filter((code) => code < 0 || !shade);
    const legend =
      codes.length > MOST_LEGEND_ENTRIES
        ? [`${withCommas(codes.length)} different values; point at a sample for its own.`]
        : codes.map((code) => legendEntry(markerStyle(code), column.levels[code] ?? "missing"));
    if (shade) legend.unshift(`Colour: ${column.name}`);
    return { x, y, hasKey: Boolean(shade), legend, draw };
  }
}
