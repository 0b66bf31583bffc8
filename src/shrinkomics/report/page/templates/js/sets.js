// The chosen gene set: a barcode plot of its genes' ranks, and a heat map of its leading genes.

const BARS = 10;
const LEADING_GENES = 10;
const LARGEST_Z = 2.5;
const heatColour = d3.scaleSequential(d3.interpolateRdBu).domain([LARGEST_Z, -LARGEST_Z]).clamp(true);

function standardised(values) {
  const known = values.filter((value) => value !== null);
  const [mean, deviation] = [d3.mean(known), d3.deviation(known) || 1];
  return values.map((value) => (value === null ? null : (value - mean) / deviation));
}

class SetView {
  constructor(panel, study, genes, enrichment, onChooseGene) {
    Object.assign(this, { panel, study, genes, enrichment, onChooseGene, isUsersChoice: false });
    // On a touch screen a tap shows the tooltip, so it must not also scroll to the gene.
    const onClick = isTouchScreen() ? null : onChooseGene;
    this.barcode = new Plot(panel.querySelector("[data-plot=places]"), () => this.buildBarcode(), onClick);
    this.heatMap = new Plot(panel.querySelector("[data-plot=heat-map]"), () => this.buildHeatMap(), onClick);
  }

  // `first` is the set to show unless the user has chosen one.
  showContrast(first) {
    const { genes, study } = this;
    const { hasDirection, tested } = study.contrasts[genes.contrast];
    // Down-regulated genes are ranked from the left, and up-regulated genes from the right.
    const next = { left: 1, right: tested };
    this.ranking = new Map();
    for (const row of genes.rows.slice(0, tested)) {
      const rose = hasDirection && genes.value("log2_fold_change", row) > 0;
      this.ranking.set(genes.keys[row], { row, rose, place: rose ? next.right-- : next.left++ });
    }
    this.show(...(this.isUsersChoice ? [this.set, this.title] : first));
  }

  choose(set, title) {
    this.isUsersChoice = true;
    this.show(set, title);
  }

  show(set, title) {
    const { panel, study, ranking } = this;
    Object.assign(this, { set, title });
    panel.hidden = set < 0;
    if (panel.hidden) return;
    const members = study.membersOf(set);
    this.placed = members
      .filter((gene) => ranking.has(gene))
      .sort((a, b) => ranking.get(a).row - ranking.get(b).row);
    this.leading = this.leadingAmong(members);
    const collection = study.setCollections[set] ? ` ${study.setCollections[set]}` : "";
    panel.querySelector("h4").replaceChildren(title, element("span", { className: "aside" }, collection));
    const skipped = ["gene_set", "collection", "leading_genes", "theme"];
    panel
      .querySelector(".results")
      .replaceChildren(this.enrichment.acrossContrasts(set, study.contrasts, skipped));
    const unplaced = members.filter((gene) => !ranking.has(gene));
    const buttons = [...this.placed, ...unplaced].map((gene) =>
      linkButton(study.label(gene), () => this.onChooseGene(gene)),
    );
    panel.querySelector(".members").replaceChildren(...buttons);
    this.unplaced = unplaced.length;
    this.barcode.redraw();
    this.heatMap.redraw();
  }

  // Those that the table names or, if the page lacks the set's row, the most significant.
  leadingAmong(members) {
    const row = this.enrichment.rowOf(this.set, this.enrichment.contrast);
    const named = `, ${(this.enrichment.value("leading_genes", row) ?? "").replace(/ alone$/, "")}, `;
    const place = (gene) => named.indexOf(`, ${this.study.label(gene)}, `);
    const leading = members.filter((gene) => place(gene) >= 0).sort((a, b) => place(a) - place(b));
    return leading.length ? leading : this.placed.slice(0, LEADING_GENES);
  }

  buildBarcode() {
    const { study, genes, ranking, placed } = this;
    const { hasDirection, tested } = study.contrasts[genes.contrast];
    const hasAll = ranking.size === tested;
    if (!placed.length && hasAll) return nothingToDraw("None of its genes could be tested.");
    const place = (gene) => ranking.get(gene).place;
    const counts = range(BARS).map(() => 0);
    for (const gene of placed) counts[Math.floor((BARS * (place(gene) - 0.5)) / tested)]++;
    const top = Math.max(1, ...counts);
    const [tickFoot, tickHead] = hasAll ? [-0.2 * top, -0.03 * top] : [0, 0.4 * top];

    const draw = (frame) => {
      const colourOf = (gene) =>
        PALETTE.movements[hasDirection ? (ranking.get(gene).rose ? "up" : "down") : "changed"];
      const ticks = placed.map((gene) => [tickFoot, tickHead].map((end) => [place(gene), end]));
      frame.strokes("genes", ticks, (_, index) => colourOf(placed[index]), 1.2);
      frame.targets = placed.map((item) => ({
        x: place(item),
        y: (tickFoot + tickHead) / 2,
        item,
        lines: () => this.describe(item),
      }));
      if (!hasAll) return;
      const ends = (bar) => [bar + 0.03, bar + 0.97].map((end) => 0.5 + (end * tested) / BARS);
      frame.boxes(
        "bars",
        counts.map((count, bar) => ({ x: ends(bar), y: [0, count], colour: "#c5d3de" })),
      );
      frame
        .strokes("expected", [[0, tested].map((x) => [x, placed.length / BARS])], INK)
        .attr("stroke-dasharray", "5 4");
    };
    const sides = hasDirection ? ["most down", "most up"] : ["most changed", "least changed"];
    const x = {
      title: `All ${withCommas(tested)} genes, by significance`,
      domain: padded([0, tested], 0.01),
      ticks: d3.zip([0.16 * tested, 0.84 * tested], sides),
      isBare: true,
    };
    const ticks = d3.ticks(0, top, Math.min(top, 5)).map((count) => [count, String(count)]);
    const y = {
      domain: [-0.22 * top, top],
      ...(hasAll ? { title: "Genes of the set", ticks } : { title: "", ticks: [], isBare: true }),
    };
    const legend = hasAll
      ? legendEntry({ colour: INK, glyph: "╌" }, "If spread evenly")
      : `${withCommas(this.unplaced)} of its genes rank below the ${withCommas(ranking.size)} that this page has, and are not drawn.`;
    return { x, y, legend: [legend], draw };
  }

  describe(gene) {
    const { study, genes } = this;
    const { row } = this.ranking.get(gene);
    const change = genes.value("log2_fold_change", row);
    const lines = [study.label(gene), `Rank: ${withCommas(genes.value("rank", row))}`];
    return change === null ? lines : [...lines, `${study.changeTitle}: ${formatted(change)}`];
  }

  buildHeatMap() {
    const { study } = this;
    const genes = this.leading.filter((gene) => gene < study.withValues);
    const absent = this.leading.filter((gene) => gene >= study.withValues).map((gene) => study.label(gene));
    const legend = absent.length ? [`This page lacks the values of ${absent.join(", ")}.`] : [];
    if (!genes.length) return { ...nothingToDraw("No values to show."), legend };

    const arrangement = study.arrangementFor(this.genes.contrast);
    const { groups, places } = arrangement.between ? study.inGroups([arrangement.between]) : arrangement;
    const samples = range(places.length)
      .filter((sample) => arrangement.places[sample] !== null)
      .sort((a, b) => places[a] - places[b] || arrangement.places[a] - arrangement.places[b]);
    const values = genes.map((gene) => study.valuesOf(gene)).map((all) => samples.map((at) => all[at]));
    const cells = values.flatMap((ofGene, row) =>
      standardised(ofGene).map((z, column) => {
        const lines = () => [
          `${study.label(genes[row])}: ${study.formatValue(genes[row], ofGene[column])}`,
          ...study.describe(samples[column], arrangement.columns),
        ];
        const colour = z === null ? PALETTE.grey : heatColour(z);
        return { x: [column, column + 1], y: [row, row + 1], z, colour, item: genes[row], lines };
      }),
    );
    const starts = groups
      ? range(samples.length).filter((at) => places[samples[at]] !== places[samples[at - 1]])
      : [];
    const draw = (frame) => {
      frame.boxes("cells", cells);
      const borders = starts.slice(1).map((start) => [0, genes.length].map((end) => [start, end]));
      frame.strokes("borders", borders, INK);
      frame.key(heatColour, [-LARGEST_Z, LARGEST_Z]);
      frame.locate = (across, down) => {
        const [column, row] = [frame.x.invert(across), frame.y.invert(down)].map(Math.floor);
        return column >= 0 && column < samples.length ? cells[row * samples.length + column] : undefined;
      };
    };
    const x = {
      title: arrangement.groups ? arrangement.title : `Samples, by rising ${arrangement.title}`,
      domain: [0, samples.length],
      ticks: d3
        .pairs([...starts, samples.length])
        .map(([start, end]) => [(start + end) / 2, groups[places[samples[start]]]]),
      isBare: true,
    };
    const names = genes.map((gene, row) => [row + 0.5, shortened(study.label(gene), 14)]);
    return {
      x,
      y: { title: "", domain: [genes.length, 0], ticks: names, isBare: true },
      hasKey: true,
      legend: ["Colour: z-score. ", ...legend],
      draw,
    };
  }
}
