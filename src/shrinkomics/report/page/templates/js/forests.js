// Forest plots of the genes and gene sets that were pooled over cohorts.

// From a cohort's two numbers, each plot takes an estimate and its standard error.
const FORESTS = {
  effects: { title: "Standardised difference", take: ([effect, error]) => [effect, error] },
  direction: { title: "z, direction", take: ([z]) => [z, 1] },
  either: { title: "z, either way", take: ([, z]) => [z, 1] },
};

function forestPlan({ title, take }, cohorts, numbers) {
  const names = [...cohorts, "Pooled"];
  const points = names.flatMap((name, place) => {
    const [x, error] = take(numbers.slice(2 * place));
    if (x === null) return [];
    const ends = [x - 1.96 * error, x + 1.96 * error];
    const style = place < cohorts.length ? markerStyle(0) : { colour: INK, shape: d3.symbolDiamond };
    const [estimate, low, high] = [x, ...ends].map((value) => withMinus(value.toFixed(2)));
    return [{ ...style, x, y: -place, ends, lines: () => [name, `${estimate} (${low} to ${high})`] }];
  });
  const [bottom, top] = [0.5 - names.length, 0.5];
  return {
    x: { title, domain: padded([0, ...points.flatMap(({ ends }) => ends)]) },
    y: { title: "", domain: [bottom, top], ticks: names.map((name, place) => [-place, shortened(name, 20)]) },
    draw(frame) {
      frame.strokes("zero", [[bottom, top].map((y) => [0, y])], PALETTE.grey);
      const intervals = points.map(({ ends, y }) => ends.map((x) => [x, y]));
      frame.strokes("intervals", intervals, INK);
      frame.dots(points, 9);
    },
  };
}

async function showForests(box) {
  const table = await Table.open(box.querySelector(".searchable"));
  const { cohorts, rows } = await inflate(box.querySelector("[data-holds]")).json();
  const panel = box.firstElementChild;
  let chosen = 0;
  const plots = [...panel.querySelectorAll(".plot")].map(
    (node) => new Plot(node, () => forestPlan(FORESTS[node.dataset.plot], cohorts, rows[chosen])),
  );
  const choose = (row) => {
    chosen = row;
    const name = ["gene_set", "symbol", "gene"].map((column) => table.value(column, row)).find(Boolean);
    panel.querySelector("h4").textContent = [name, table.value("contrast", row)].filter(Boolean).join(", ");
    for (const plot of plots) plot.redraw();
  };
  table.onChoose = (row) => {
    choose(row);
    reveal(panel);
  };
  table.show(0);
  choose(0);
}

async function showCombined(article) {
  await Promise.all([...article.querySelectorAll(".forests")].map(showForests));
  article.ariaBusy = "false";
}
