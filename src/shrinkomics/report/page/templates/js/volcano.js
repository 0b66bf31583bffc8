// The volcano plot. Each zoom redraws it, with the genes and labels that then fit.

const LABELLED_GENES = 10;
const PIXELS_PER_POINT = 4;

class Volcano {
  constructor(figure, study, table, onChoose) {
    Object.assign(this, { study, table, onChoose, zoom: null, gene: null });
    this.plot = new Plot(figure.querySelector(".plot"), () => this.build(), onChoose);
    this.zoomOut = figure.querySelector("button");
    this.zoomOut.addEventListener("click", () => this.zoomTo(null));
  }

  show(gene) {
    const zoom = this.contrast === this.table.contrast ? this.zoom : null;
    Object.assign(this, { gene, contrast: this.table.contrast });
    this.zoomTo(zoom);
  }

  zoomTo(zoom) {
    this.zoom = zoom;
    this.zoomOut.hidden = !zoom;
    this.plot.redraw();
  }

  build() {
    const { study, table } = this;
    const { hasDirection, significant } = study.contrasts[table.contrast];
    const title = hasDirection ? study.changeTitle : "Mean expression";
    const xs = table.cells[hasDirection ? "log2_fold_change" : "mean_expression"] ?? [];
    const pvalues = table.cells.p_value ?? [];
    const places = table.rows
      .filter((row) => typeof pvalues[row] === "number" && typeof xs[row] === "number")
      .map((row) => ({ row, x: xs[row], y: -Math.log10(Math.max(pvalues[row], 1e-300)) }));
    if (!places.length) return nothingToDraw("No gene could be tested.");

    const all = (axis) => places.map((place) => place[axis]);
    const [left, right] = this.zoom?.x ?? padded(all("x"), 0.1);
    const [bottom, top] = this.zoom?.y ?? padded(all("y"), 0.03, 0.12);
    const inView = places.filter(({ x, y }) => x >= left && x <= right && y >= bottom && y <= top);
    const styles = [PALETTE.grey, PALETTE.colours[0]].map((colour) => ({ ...markerStyle(0), colour }));
    const pointOf = ({ row, x, y }) => {
      const item = table.keys[row];
      const q = () => formatted(table.value("q_value", row), "probability");
      const lines = () => [study.label(item), `${title}: ${formatted(x)}`, `q: ${q()}`];
      return { x, y, item, lines, ...styles[Number(table.value("rank", row) <= significant)] };
    };
    const draw = (frame) => {
      const chosen = inView.filter(({ row }) => table.keys[row] === this.gene);
      const named = [...new Set([...chosen, ...inView.slice(0, LABELLED_GENES)])];
      const filled = new Set();
      const isUncovered = ({ x, y }) => {
        const square =
          Math.floor(frame.x(x) / PIXELS_PER_POINT) * 10000 + Math.floor(frame.y(y) / PIXELS_PER_POINT);
        return !filled.has(square) && filled.add(square);
      };
      frame.dots([...new Set([...named, ...inView.filter(isUncovered)])].reverse().map(pointOf), 5);
      for (const place of chosen) frame.ring(place);
      labelPoints(frame, named.map(pointOf), ({ item }) => study.label(item));
      this.allowZoom(frame);
    };
    const legend = [legendEntry(styles[0], "q > 0.05"), legendEntry(styles[1], "q ≤ 0.05")];
    return {
      x: { title, domain: [left, right] },
      y: { title: "−log₁₀ p", domain: [bottom, top] },
      legend,
      draw,
    };
  }

  allowZoom(frame) {
    // A finger that drags should scroll the page.
    if (isTouchScreen()) return;
    const brush = d3.brush().extent([
      [0, 0],
      [frame.width, frame.height],
    ]);
    const layer = frame.layer("brush").call(brush);
    brush.on("end", () => {
      if (!d3.event.selection) return;
      const [[left, top], [right, bottom]] = d3.event.selection;
      if (Math.min(right - left, bottom - top) > 4) {
        return this.zoomTo({ x: [left, right].map(frame.x.invert), y: [bottom, top].map(frame.y.invert) });
      }
      // An unsteady click.
      layer.call(brush.move, null);
      const target = frame.locate(left, top);
      if (target) this.onChoose(target.item);
    });
  }
}
