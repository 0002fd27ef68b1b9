"use strict";
// Each piece of code names its source line in data-line. One line is lit at a time.

const main = document.querySelector("main");
const places = JSON.parse(main.dataset.places);
const panes = [...main.querySelectorAll(".pane")].map((element) => {
  const pieces = [...element.querySelectorAll("[data-line]")];
  // The cursor is the piece last shown, and where the arrow keys go on from.
  return { element, pieces, byLine: Map.groupBy(pieces, (piece) => piece.dataset.line), cursor: null };
});
let litLine = null;
let isHeld = false;

const piecesOf = (pane, line) => pane.byLine.get(line) ?? [];

function reveal(pane, piece) {
  pane.cursor = piece;
  const { scrollTop, clientHeight } = pane.element;
  const height = Math.min(piece.offsetHeight, clientHeight);
  if (piece.offsetTop < scrollTop || piece.offsetTop + height > scrollTop + clientHeight) {
    pane.element.scrollTop = piece.offsetTop - (clientHeight - height) / 3;
  }
}

// Optimised code is scattered: scraps are hoisted before the main piece, and error paths follow it.
function revealLit(pane) {
  const pieces = piecesOf(pane, litLine);
  const tallest = pieces.reduce((most, piece) => Math.max(most, piece.offsetHeight), 0);
  if (pieces.length > 0) reveal(pane, pieces.find((piece) => piece.offsetHeight >= tallest * 0.4));
}

function light(line, from) {
  if (line === litLine) return;
  for (const pane of panes) {
    piecesOf(pane, litLine).forEach((piece) => piece.classList.remove("lit"));
    piecesOf(pane, line).forEach((piece) => piece.classList.add("lit"));
  }
  litLine = line;
  document.getElementById("place").textContent = places[line] ?? "";
  panes.filter((pane) => pane !== from).forEach(revealLit);
}

function hold(pane, piece) {
  isHeld = true;
  pane.cursor = piece;
  light(piece.dataset.line, pane);
}

function moveTo(pane, index) {
  const piece = pane.pieces[Math.max(0, Math.min(index, pane.pieces.length - 1))];
  if (piece) {
    hold(pane, piece);
    reveal(pane, piece);
  }
}

function showNextPieces() {
  for (const pane of panes) {
    const pieces = piecesOf(pane, litLine);
    if (pieces.length > 0) reveal(pane, pieces[(pieces.indexOf(pane.cursor) + 1) % pieces.length]);
  }
}

for (const pane of panes) {
  pane.element.addEventListener("mousemove", (event) => {
    const piece = event.target.closest("[data-line]");
    if (piece && !isHeld) {
      pane.cursor = piece;
      light(piece.dataset.line, pane);
    }
  });
  pane.element.addEventListener("click", (event) => {
    const piece = event.target.closest("[data-line]");
    if (piece && isHeld && piece.dataset.line === litLine) isHeld = false;
    else if (piece) hold(pane, piece);
  });
  pane.element.addEventListener("keydown", (event) => {
    const at = pane.pieces.indexOf(pane.cursor);
    const index = { ArrowDown: at + 1, ArrowUp: at - 1, PageDown: at + 20, PageUp: at - 20, Home: 0, End: Infinity }[event.key];
    // In an open library the keys scroll, as they do anywhere else.
    if (index !== undefined && !event.altKey && !event.target.closest("details[open]")) {
      event.preventDefault();
      moveTo(pane, index);
    }
  });
}

document.addEventListener("keydown", (event) => {
  if (event.key === "Escape") {
    isHeld = false;
    light(null);
  } else if (event.key.toLowerCase() === "n" && !event.ctrlKey && !event.metaKey) {
    showNextPieces();
  }
});

document.querySelectorAll("[name=column]").forEach((box, index) => {
  box.addEventListener("change", () => {
    panes[index].element.parentElement.hidden = !box.checked;
    revealLit(panes[index]);
  });
});

const shade = document.getElementById("shade");
if (shade) {
  const counts = [...main.querySelectorAll("[data-number][data-count]")].map((line) => line.dataset.count);
  main.style.setProperty("--digits", counts.reduce((most, count) => Math.max(most, count.length), 1));
  const followBox = () => main.classList.toggle("shaded", shade.checked);
  shade.addEventListener("change", followBox);
  followBox();
}

document.getElementById("theme").addEventListener("click", () => {
  const style = document.documentElement.style;
  const isDark = style.colorScheme ? style.colorScheme === "dark" : matchMedia("(prefers-color-scheme: dark)").matches;
  style.colorScheme = isDark ? "light" : "dark";
});

// An address that ends in #12 or #queens.alw:12 opens at that line.
function followAddress() {
  const wanted = decodeURIComponent(location.hash.slice(1));
  const line = places.findIndex((place) => place === wanted || place.endsWith(`:${wanted}`));
  if (line >= 0) {
    isHeld = true;
    light(String(line));
  }
}
window.addEventListener("hashchange", followAddress);
followAddress();
