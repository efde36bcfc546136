"use strict";

// A point shows its values from this many pixels away.
const REACH = 28;
const PNG_SCALE = 3;
const FRAME_MILLISECONDS = 200;
const tip = document.getElementById("tip");
const ring = document.getElementById("ring");

function hideTip() {
  tip.hidden = ring.hidden = true;
}

function showTip(text, x, y, isPoint) {
  // Words such as T_sp get their subscript; the odd parts of the split are those.
  const parts = text.split(/(?<=(?:^|[\s|])[TxKχ])_([\p{L}\p{N}#]+)/u).map((part, index) =>
    index % 2 ? Object.assign(document.createElement("sub"), { textContent: part }) : part);
  tip.replaceChildren(...parts);
  tip.hidden = false;
  ring.hidden = !isPoint;
  Object.assign(ring.style, { left: `${x}px`, top: `${y}px` });
  const left = x + 16 + tip.offsetWidth < innerWidth ? x + 16 : x - 16 - tip.offsetWidth;
  const top = y - 12 - tip.offsetHeight > 0 ? y - 12 - tip.offsetHeight : y + 16;
  Object.assign(tip.style, { left: `${Math.max(left, 0)}px`, top: `${top}px` });
}

// Replaces the browser's slow tooltips by that of the nearest point, or of the cell.
function addHover(svg) {
  for (const title of svg.querySelectorAll(".hover title")) {
    title.parentNode.dataset.tip = title.textContent;
    title.remove();
  }
  const points = [...svg.querySelectorAll(".hover circle")];
  svg.addEventListener("pointerleave", hideTip);
  svg.addEventListener("pointermove", ({ target, clientX, clientY }) => {
    if (target.matches("path[data-tip]")) return showTip(target.dataset.tip, clientX, clientY, false);
    let nearest = { distance: REACH };
    for (const point of points) {
      const box = point.getBoundingClientRect();
      const [x, y] = [box.left + box.width / 2, box.top + box.height / 2];
      const distance = Math.hypot(x - clientX, y - clientY);
      // Of two points in one place, the one on top wins.
      if (distance <= nearest.distance + 0.3) nearest = { distance, point, x, y };
    }
    if (nearest.point) showTip(nearest.point.dataset.tip, nearest.x, nearest.y, true);
    else hideTip();
  });
}

async function asPng(svgBlob) {
  const image = new Image();
  image.src = URL.createObjectURL(svgBlob);
  await image.decode();
  const canvas = new OffscreenCanvas(image.width * PNG_SCALE, image.height * PNG_SCALE);
  canvas.getContext("2d").drawImage(image, 0, 0, canvas.width, canvas.height);
  return canvas.convertToBlob();
}

// Saves from the page itself, which may have been sent on without its folder.
function addSaving(figure) {
  const source = new XMLSerializer().serializeToString(figure.querySelector("svg"));
  for (const link of figure.querySelectorAll("[data-save]")) {
    link.addEventListener("click", async (event) => {
      event.preventDefault();
      const download = link.getAttribute("href").split("/").pop();
      const svg = new Blob([source], { type: "image/svg+xml" });
      const href = URL.createObjectURL(download.endsWith(".png") ? await asPng(svg) : svg);
      Object.assign(document.createElement("a"), { href, download }).click();
    });
  }
}

// Each image of the figure has a list of [label, address]; a shorter list stays at its last frame.
function addPlayer(player) {
  const lists = JSON.parse(player.dataset.frames);
  const [button, slider] = player.children;
  const [images, labels] = ["image", ".frame text"].map((part) => player.parentNode.querySelectorAll(part));
  const last = Math.max(...lists.map((frames) => frames.length)) - 1;
  let timer = null;
  const show = (step) => {
    slider.value = step;
    lists.forEach((frames, index) => {
      const [label, address] = frames[Math.min(step, frames.length - 1)];
      images[index].setAttribute("href", address);
      labels[index].textContent = label;
    });
  };
  const stop = () => {
    clearInterval(timer);
    [timer, button.textContent] = [null, "Play"];
  };
  Object.assign(slider, { max: last, value: last });
  slider.addEventListener("input", () => (stop(), show(slider.valueAsNumber)));
  button.addEventListener("click", () => {
    if (timer) return stop();
    if (slider.valueAsNumber === last) show(0);
    button.textContent = "Pause";
    const advance = () => (slider.valueAsNumber < last ? show(slider.valueAsNumber + 1) : stop());
    timer = setInterval(advance, FRAME_MILLISECONDS);
  });
}

// Cells without a value stay at the end in both directions.
function sortBy(header) {
  const table = header.closest("table");
  const sign = header.getAttribute("aria-sort") === "ascending" ? -1 : 1;
  for (const other of table.querySelectorAll("th")) other.removeAttribute("aria-sort");
  header.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
  const compare = (...rows) => {
    const [a, b] = rows.map((row) => row.cells[header.cellIndex]);
    if (!("value" in a.dataset)) return sign * a.textContent.localeCompare(b.textContent);
    const [x, y] = [a.dataset.value, b.dataset.value];
    return x === "" || y === "" ? (x === "") - (y === "") : sign * (x - y);
  };
  table.tBodies[0].append(...[...table.tBodies[0].rows].sort(compare));
}

for (const figure of document.querySelectorAll("figure")) {
  addSaving(figure);
  addHover(figure.querySelector("svg"));
}
document.querySelectorAll(".player").forEach(addPlayer);
for (const header of document.querySelectorAll(".sortable th")) {
  header.tabIndex = 0;
  header.addEventListener("click", () => sortBy(header));
  header.addEventListener("keydown", ({ key }) => key === "Enter" && sortBy(header));
}
addEventListener("scroll", hideTip, { passive: true });
