"use strict";

const natural = new Intl.Collator("en", { numeric: true });

function sortBy(heading) {
  const body = heading.closest("table").tBodies[0];
  const direction = heading.getAttribute("aria-sort") === "ascending" ? -1 : 1;
  const isText = heading.classList.contains("text");
  const keyed = Array.from(body.rows, (row) => {
    const cell = row.cells[heading.cellIndex];
    return { row, key: isText ? cell.textContent : Number(cell.dataset.value) };
  });
  keyed.sort((a, b) => {
    if (isText) return direction * natural.compare(a.key, b.key);
    // A missing number comes last either way, so that a failure never tops a ranking.
    if (isNaN(a.key) || isNaN(b.key)) return isNaN(a.key) - isNaN(b.key);
    return direction * (a.key - b.key);
  });
  for (const other of heading.parentElement.cells) other.removeAttribute("aria-sort");
  heading.setAttribute("aria-sort", direction > 0 ? "ascending" : "descending");
  body.replaceChildren(...keyed.map((entry) => entry.row));
}

for (const heading of document.querySelectorAll(".sortable th[scope=col]")) {
  heading.addEventListener("click", () => sortBy(heading));
}

const filter = document.getElementById("filter");
if (filter) {
  filter.parentElement.hidden = false;
  filter.addEventListener("input", () => {
    const wanted = filter.value.toLowerCase().split(/\s+/);
    for (const row of document.getElementById("results").tBodies[0].rows) {
      const text = Array.from(row.cells, (cell) => cell.textContent).join(" ").toLowerCase();
      row.hidden = !wanted.every((word) => text.includes(word));
    }
  });
}

const method = document.getElementById("method");
if (method) {
  method.closest(".tools").hidden = false;
  method.addEventListener("change", () => {
    for (const article of document.querySelectorAll("#routes article")) {
      const views = Array.from(article.querySelectorAll(".pair"));
      const shown = views.find((view) => !method.value || view.dataset.methods.split(" ").includes(method.value));
      for (const view of views) view.hidden = view !== shown;
      article.querySelector(".absent").hidden = Boolean(shown);
    }
  });
}
