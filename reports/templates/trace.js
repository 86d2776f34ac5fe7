"use strict";

// Words reach the page only as text nodes, so no name can become markup.
const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);
const { frames, nodes, points } = data;
const last = frames.length - 1;
const INK = "#1c2330", BLUE = "#0072b2", MARK = "#d55e00", FAINT = "#9aa1ad", GREEN = "#009e73";
let turn = 0;

function add(parent, tag, attributes = {}, text = "") {
  const element = document.createElementNS(parent.namespaceURI, tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.textContent = text;
  return parent.appendChild(element);
}

function cleared(id, ...viewBox) {
  const element = byId(id);
  element.replaceChildren();
  if (viewBox.length) element.setAttribute("viewBox", viewBox.join(" "));
  return element;
}

// The map

const RADIUS = Math.max(5, Math.min(30, 125 / Math.sqrt(points.length)));
const MOST_NAMED = 61, MOST_VALUES = 45;

// Return the point at a share of the way along an arc, which bends if the way back is used too.
function curve([ax, ay], [bx, by], bent) {
  const length = Math.hypot(bx - ax, by - ay) || 1;
  const bulge = bent ? Math.max(1.1 * RADIUS, 0.05 * length) / length : 0;
  return (t) => {
    const aside = 4 * bulge * t * (1 - t);
    return [ax + t * (bx - ax) - aside * (by - ay), ay + t * (by - ay) + aside * (bx - ax)];
  };
}

function drawMap(frame) {
  const [width, height] = [0, 1].map((axis) => Math.max(...points.map((point) => point[axis])));
  const map = cleared("map", -70, -70, width + 140, height + 140);
  const [lines, places, values] = [0, 1, 2].map(() => add(map, "g"));
  const used = new Set(frame.lines.map(([i, j]) => `${i} ${j}`));
  const taken = [...points], fractions = [];
  for (const [i, j, value, colour, overloaded] of frame.lines) {
    const at = curve(points[i], points[j], used.has(`${j} ${i}`));
    const fractional = Math.abs(value - Math.round(value)) > 0.0005;
    const chosen = frame.arc?.[0] === i && frame.arc[1] === j;
    const stroke = chosen ? MARK : colour ?? (fractional ? BLUE : INK);
    const thickness = (RADIUS / 5) * (chosen ? 1.7 : 0.45 + 0.65 * value);
    add(lines, "polyline", {
      points: Array.from({ length: 17 }, (_, k) => at(k / 16)).join(" "),
      class: fractional ? "fractional" : "whole", fill: "none", stroke, "stroke-width": thickness,
      "stroke-dasharray": fractional || overloaded ? `${RADIUS / 2} ${RADIUS / 3}` : "none",
    });
    if (data.directed && points.length <= MOST_NAMED) drawArrow(lines, at, stroke);
    if (fractional || value > 1) fractions.push({ at, value, stroke, chosen });
  }
  fractions.sort((a, b) => b.chosen - a.chosen || b.value - a.value);
  for (const { at, value, stroke, chosen } of fractions.slice(0, MOST_VALUES)) {
    const isClear = ([x, y]) => taken.every(([u, v]) => Math.hypot((x - u) / 1.4, y - v) > 1.45 * RADIUS);
    const place = [0.4, 0.3, 0.5, 0.2, 0.8].map(at).find(isClear) ?? (chosen && at(0.5));
    if (!place) continue;
    taken.push(place);
    add(values, "text", {
      x: place[0], y: place[1], class: "halo", "font-size": 1.15 * RADIUS, "stroke-width": RADIUS / 3,
      style: `fill: ${stroke}; font-weight: ${chosen ? 700 : 500}`,
    }, value < 0.005 ? "<0.01" : value.toFixed(Number.isInteger(value) ? 0 : 2));
  }
  points.forEach((point, node) => drawStop(places, point, node, frame.marked.includes(node)));
}

function drawArrow(parent, at, fill) {
  const [[x, y], [u, v]] = [at(0.62), at(0.63)];
  const angle = (Math.atan2(v - y, u - x) * 180) / Math.PI;
  const transform = `translate(${x} ${y}) rotate(${angle}) scale(${RADIUS / 2.4})`;
  add(parent, "path", { d: "M1 0L-1 .8V-.8Z", fill, transform });
}

function drawStop(parent, [x, y], node, marked) {
  const id = data.ids[node], isDepot = node < data.depots, inside = id.length <= 2;
  const r = inside ? RADIUS : RADIUS / 2;
  const look = {
    fill: isDepot ? INK : marked ? "#fbd9bf" : "#fff", stroke: marked ? MARK : INK,
    "stroke-width": RADIUS / (marked ? 5 : 10),
  };
  const shape = isDepot
    ? add(parent, "rect", { x: x - r, y: y - r, width: 2 * r, height: 2 * r, ...look })
    : add(parent, "circle", { cx: x, cy: y, r, ...look });
  add(shape, "title", {}, id);
  if (points.length > MOST_NAMED) return;
  const name = { x, y: inside ? y : y - 1.2 * RADIUS, "font-size": 1.15 * RADIUS, "font-weight": 600 };
  const style = inside ? { style: isDepot ? "fill: #fff" : "" } : { class: "halo", "stroke-width": RADIUS / 3 };
  add(parent, "text", { ...name, ...style }, id.length > 14 ? `${id.slice(0, 13)}…` : id);
}

// The tree

const SLOT = 150, LEVEL = 112, MOST_SLOTS = 7, MOST_LEVELS = 6;
const isSolved = (node) => node.turn !== null && node.turn <= turn;
const isKnown = (node) => node.parent === null || isSolved(nodes[node.parent]);
const children = nodes?.map(() => []);
nodes?.forEach((node, at) => children[node.parent]?.push(at));

function wayTo(at) {
  const way = [];
  for (; at !== null; at = nodes[at].parent) way.unshift(at);
  return way;
}

// Place a node, its last ancestors and the children of them all, however far apart they lie.
function closeUp(at) {
  const way = wayTo(at).slice(-3), places = new Map([[way[0], [0, 0]]]);
  way.forEach((parent, level) => children[parent].forEach((child, side) => {
    places.set(child, [places.get(parent)[0] + 1.3 * (side - 0.5), level + 1]);
  }));
  return places;
}

function drawTree(frame) {
  const [slots, levels] = data.extent, small = slots <= MOST_SLOTS && levels <= MOST_LEVELS;
  const focus = frame.node ?? frames.findLast((each) => each.best)?.node ?? 0;
  const places = small ? new Map(nodes.map((node, at) => [at, node.place])) : closeUp(focus);
  const xs = [...places.values()].map(([x]) => x), middle = (Math.min(...xs) + Math.max(...xs)) / 2;
  const [width, height] = [SLOT * (small ? Math.max(4, slots) : 5), LEVEL * (small ? Math.max(3, levels) : 4)];
  const tree = cleared("tree", SLOT * middle - width / 2, -LEVEL / 2, width, height);
  const [links, boxes] = [add(tree, "g"), add(tree, "g")], way = wayTo(frame.node);
  for (const [at, [slot, level]] of places) {
    const node = nodes[at], [x, y] = [SLOT * slot, LEVEL * level];
    if (!isKnown(node)) continue;
    if (node.parent !== null) {
      const [u, v] = places.get(node.parent) ?? [slot, level - 1], onWay = way.includes(at);
      add(links, "line", {
        x1: SLOT * u, y1: LEVEL * v + 40, x2: x, y2: y - 40,
        stroke: onWay ? INK : FAINT, "stroke-width": onWay ? 4 : 2,
      });
    }
    drawNode(add(boxes, "g", { transform: `translate(${x} ${y})` }), node, at === frame.node);
  }
  byId("overview").style.display = small ? "none" : "";
  if (!small) drawOverview(way);
}

function drawNode(box, node, isCurrent) {
  const solved = isSolved(node), look = solved ? data.looks[node.outcome] : { line: FAINT, fill: "#fff" };
  if (solved) box.dataset.turn = node.turn;
  box.setAttribute("class", `node ${solved ? "solved" : "waiting"}${isCurrent ? " current" : ""}`);
  if (isCurrent) add(box, "rect", { x: -74, y: -47, width: 148, height: 94, rx: 14, fill: "#ffd54a" });
  add(box, "rect", {
    x: -67, y: -40, width: 134, height: 80, rx: 8, fill: look.fill, stroke: look.line,
    "stroke-width": 2.5, "stroke-dasharray": solved ? "none" : "7 5",
  });
  add(box, "text", { y: -23, "font-size": Math.min(20, 215 / node.branch.length) }, node.branch);
  const size = Math.min(25, 200 / node.bound.length);
  if (solved) add(box, "text", { y: 2, "font-size": size, "font-weight": 700 }, node.bound);
  const ending = solved ? `${node.number}: ${node.outcome}` : "waiting";
  add(box, "text", { y: solved ? 26 : 12, "font-size": 16, style: `fill: ${solved ? look.line : "#6b7280"}` }, ending);
}

function drawOverview(way) {
  const { width, height } = byId("overview").getBoundingClientRect(), [slots, levels] = data.extent;
  const overview = cleared("overview", 0, 0, width, height), margin = height / 14;
  const place = ({ place: [slot, level] }) => [
    margin + ((width - 2 * margin) * (slot + 0.5)) / slots,
    margin + ((height - 2 * margin) * level) / (levels - 1),
  ];
  const known = nodes.filter(isKnown), r = Math.max(1.6, Math.min(width / slots, height / levels) / 3.5);
  const links = known.filter((node) => node.parent !== null);
  const d = links.map((node) => `M${place(nodes[node.parent])}L${place(node)}`).join("");
  add(overview, "path", { d, stroke: FAINT, "stroke-width": 0.8 });
  const route = way.map((at) => place(nodes[at]));
  add(overview, "polyline", { points: route.join(" "), fill: "none", stroke: INK, "stroke-width": 2.5 });
  for (const node of known.filter(isSolved)) {
    const [cx, cy] = place(node), size = node.outcome === "plan" ? Math.max(r, margin / 2.4) : r;
    add(overview, "circle", { cx, cy, r: size, fill: data.looks[node.outcome].line, "data-turn": node.turn });
  }
  for (const [cx, cy] of route.slice(-1)) {
    add(overview, "circle", { cx, cy, r: margin / 1.8, fill: "#ffd54a", stroke: INK, "stroke-width": 2 });
  }
}

// The tabu list, and the cost so far

const MOST_ROWS = 8;

function drawList(frame) {
  const body = cleared("marks"), rows = [], unseen = new Set(frame.blocking);
  for (let step = turn; step > 0 && step + data.tenure >= turn; step--) {
    const blocking = step < turn ? frames[step].made.filter((triple) => unseen.delete(triple)) : [];
    if (frames[step].made.length && data.tenure) rows.push({ step, blocking });
  }
  let room = MOST_ROWS - rows.filter((row) => row.blocking.length).length;
  const shown = rows.filter((row) => row.blocking.length || room-- > 0);
  for (const { step, blocking } of shown) {
    const row = add(body, "tr", step === turn ? { class: "new" } : {});
    add(row, "td", {}, step);
    const cell = add(row, "td");
    for (const triple of frames[step].made) {
      add(cell, "span", blocking.includes(triple) ? { class: "blocking" } : {}, triple);
    }
    add(row, "td", {}, step + data.tenure);
  }
  const hidden = rows.length - shown.length;
  byId("older").textContent = [
    rows.length ? "" : "Nothing is tabu.",
    hidden ? `The triples of ${hidden} more ${hidden > 1 ? "steps" : "step"} are tabu too.` : "",
    frame.blocking.length ? "Those in red forbid the better move." : "",
  ].join(" ").trim();
}

function drawChart() {
  const { width, height } = byId("chart").getBoundingClientRect(), margin = height / 8;
  const chart = cleared("chart", 0, 0, width, height), costs = frames.map((frame) => frame.cost[0]);
  const [least, most] = [Math.min(...costs), Math.max(...costs)], past = frames.slice(0, turn + 1);
  const place = (step, cost) => [
    margin + ((width - 2 * margin) * step) / (last || 1),
    height - margin / 2 - ((height - 2 * margin) * (cost - least)) / (most - least || 1),
  ];
  const line = (part, stroke, ends) => add(chart, "polyline", {
    points: past.flatMap(({ cost }, step) => (cost[part] === null ? [] : ends(step).map((x) => place(x, cost[part])))).join(" "),
    fill: "none", stroke, "stroke-width": 2.5,
  });
  line(1, GREEN, (step) => [step, Math.min(turn, step + 1)]);
  line(0, BLUE, (step) => [step]);
  const r = Math.max(1, Math.min(margin / 4, width / (3 * frames.length)));
  past.forEach(({ cost }, step) => {
    const [cx, cy] = place(step, cost[0]), look = { fill: cost[2] ? MARK : BLUE, "data-turn": step };
    add(chart, "circle", { cx, cy, r: step === turn ? margin / 2.5 : r, ...look });
  });
  const legend = add(chart, "text", { x: width / 2, y: margin * 0.7, "font-size": ".8rem" });
  for (const [words, fill] of [["● cost ", BLUE], ["● overloaded ", MARK], ["— best feasible", GREEN]]) {
    add(legend, "tspan", { fill, dx: 10 }, words);
  }
}

// Stepping

const nextBest = () => frames.findIndex((frame, step) => step > turn && frame.best);

function show(wanted) {
  if (!Number.isInteger(wanted) || wanted < 0 || wanted > last) return;
  const frame = frames[(turn = wanted)];
  for (const id of ["heading", "text", "caption"]) byId(id).textContent = frame[id];
  const facts = cleared("facts");
  for (const [name, value] of frame.facts) {
    const fact = add(facts, "div");
    add(fact, "dt", {}, name);
    add(fact, "dd", {}, value);
  }
  drawMap(frame);
  if (nodes) {
    drawTree(frame);
  } else {
    drawList(frame);
    drawChart();
  }
  byId("slider").value = turn;
  for (const [id, target] of Object.entries(BUTTONS)) {
    byId(id).setAttribute("aria-disabled", target() === turn || !frames[target()]);
  }
}

const BUTTONS = { first: () => 0, back: () => turn - 1, next: () => turn + 1, better: nextBest, last: () => last };
// A presenter's remote control sends Page Up and Page Down.
const KEYS = {
  ArrowRight: BUTTONS.next, PageDown: BUTTONS.next, " ": BUTTONS.next,
  ArrowLeft: BUTTONS.back, PageUp: BUTTONS.back, Home: BUTTONS.first, End: BUTTONS.last,
  b: nextBest, B: nextBest,
  ArrowUp: () => (nodes ? nodes[nodes[frames[turn].node]?.parent]?.turn : turn - 1),
  ArrowDown: () => (nodes ? nodes[children[frames[turn].node]?.[0]]?.turn : turn + 1),
};

for (const [id, target] of Object.entries(BUTTONS)) byId(id).addEventListener("click", () => show(target()));
byId("slider").max = last;
byId("slider").addEventListener("input", (event) => show(Number(event.target.value)));
document.querySelector("main").addEventListener("click", (event) => {
  show(Number(event.target.closest("[data-turn]")?.dataset.turn));
});
document.addEventListener("keydown", (event) => {
  const pressesButton = event.key === " " && event.target.tagName === "BUTTON";
  if (!Object.hasOwn(KEYS, event.key) || pressesButton || event.altKey || event.ctrlKey || event.metaKey) return;
  event.preventDefault();
  show(KEYS[event.key]());
});
window.addEventListener("resize", () => show(turn));
show(0);
