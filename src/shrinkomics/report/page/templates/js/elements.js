// Helpers that format numbers and build HTML elements. Users' text enters the page only as text nodes.

const range = (length) => Array.from({ length }, (_, place) => place);
const withCommas = (number) => number.toLocaleString("en");
const withMinus = (text) => text.replaceAll("-", "−");

function element(tag, properties = {}, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children);
  return node;
}

function linkButton(text, onclick) {
  return element("button", { type: "button", className: "link", onclick }, text);
}

// Scrolls to a panel, and gives its heading the keyboard focus.
function reveal(panel) {
  panel.scrollIntoView({ block: "nearest" });
  panel.querySelector("[tabindex='-1']").focus({ preventScroll: true });
}

function formatted(value, kind) {
  if (typeof value !== "number") return value ?? "";
  // A p-value of 0 has underflowed.
  if (value === 0) return kind === "probability" ? "<1e−300" : "0";
  if (kind === "whole" || Math.abs(value) >= 100) return withMinus(String(value));
  return withMinus(Math.abs(value) < 0.001 ? value.toExponential(2) : value.toPrecision(3));
}

function cell(content, kind = "text") {
  const length = (content.textContent ?? content).length;
  return element("td", { className: kind === "text" ? (length > 18 ? "long" : "short") : "number" }, content);
}

// `columns` have a title and a kind, and `lines` are table rows.
function smallTable(columns, lines) {
  const headers = columns.map(({ title, kind }) =>
    element("th", { scope: "col", className: kind === "text" ? "" : "number" }, title),
  );
  const head = element("thead", {}, element("tr", {}, ...headers));
  return element("table", {}, head, element("tbody", {}, ...lines));
}

async function start(work) {
  try {
    await work();
  } catch (error) {
    document.getElementById("failure").hidden = false;
    throw error;
  }
}
