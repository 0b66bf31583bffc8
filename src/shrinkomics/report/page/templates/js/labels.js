// Labels points of a plot, such as the top genes, without overlaps. It runs again on each zoom.

// In pixels.
const LABEL = { size: 11, height: 18, padding: 7, distances: [16, 31, 48, 66, 86] };
const DIRECTIONS = [[0, -1], [1, 0], [-1, 0], [0.7, -0.7], [-0.7, -0.7], [0, 1], [0.7, 0.7], [-0.7, 0.7]];

const overlap = (a, b) => Math.abs(a.x - b.x) < (a.w + b.w) / 2 && Math.abs(a.y - b.y) < (a.h + b.h) / 2;

// Candidate boxes for a label, the nearest to its point first.
function placesAround(spot, text) {
  const [w, h] = [textWidth(text, LABEL.size) + LABEL.padding, LABEL.height];
  return d3.cross(LABEL.distances, DIRECTIONS, (distance, [dx, dy]) => {
    return { x: spot.x + dx * distance + (Math.sign(dx) * (w - h)) / 2, y: spot.y + dy * distance, w, h };
  });
}

// The first point gets the first choice, and one without a free place gets no label.
function labelPoints(frame, points, nameOf) {
  const spotOf = ({ x, y }, size) => ({ x: frame.x(x), y: frame.y(y), w: size, h: size });
  const taken = points.map((point) => spotOf(point, 6));
  const others = frame.targets.map((point) => spotOf(point, 0));
  const isInside = ({ x, y, w, h }) =>
    x >= w / 2 && x <= frame.width - w / 2 && y >= h / 2 && y <= frame.height - h / 2;
  const leaders = frame.layer("leaders");
  const layer = frame
    .layer("labels")
    .attr("font-size", LABEL.size)
    .attr("paint-order", "stroke")
    .attr("stroke-linejoin", "round");
  const named = [];
  for (const point of points) {
    const [spot, text] = [spotOf(point, 0), shortened(nameOf(point), 16)];
    const free = placesAround(spot, text).filter(
      (place) => isInside(place) && !taken.some((other) => overlap(place, other)),
    );
    // A near place, unless it hides many points.
    const cost = (place, turn) => others.filter((other) => overlap(place, other)).length + turn / 6;
    const box = free[d3.scan(free.map(cost))];
    if (!box) continue;
    taken.push(box);
    named.push({ box, point });
    const edge = (at, size) => Math.max(box[at] - box[size] / 2, Math.min(spot[at], box[at] + box[size] / 2));
    leaders
      .append("path")
      .attr("d", `M${spot.x},${spot.y}L${edge("x", "w")},${edge("y", "h")}`)
      .attr("stroke", PALETTE.grey);
    frame.text(text, box.x, box.y, layer).attr("stroke", "white").attr("stroke-width", 3);
  }
  // Pointing at a name is pointing at its point.
  const locateDot = frame.locate.bind(frame);
  frame.locate = (x, y) =>
    named.find(({ box }) => overlap(box, { x, y, w: -4, h: -4 }))?.point ?? locateDot(x, y);
}
