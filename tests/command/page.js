// Checks that page.rs runs inside the comparison page. The result becomes the page's title.

const all = (selector, within = document) => [...within.querySelectorAll(selector)];

function report(check) {
  try {
    check();
    document.title = "passed";
  } catch (error) {
    document.title = error.message;
  }
}

function expect(holds, what) {
  if (!holds) throw new Error(`expected: ${what}`);
}

function textStaysText() {
  const text = "[/pre>[script>document.title = 1[/script>[!--&lt;".replaceAll("[", "<");
  expect(document.scripts.length === 2, "no further script");
  expect(all("h1")[0].textContent === '<b>&".alw', "the file's name");
  expect(all("figure pre")[0].textContent === `${text}\n`, "the output");
  expect(all(".pane")[0].textContent.includes(text), "the source");
  expect(all("[src], [href]").length === 0, "nothing from elsewhere");
}

function linesAreLinked() {
  const columns = all(".pane");
  const titles = all("h2").map((title) => title.textContent);
  expect(titles.join() === "Algol W,Janus,Fortran,S/360,VAX", "five columns");
  const point = (type, line) => all(`[data-number="${line}"]`)[0].dispatchEvent(new MouseEvent(type, { bubbles: true }));
  const press = (key) => columns[0].dispatchEvent(new KeyboardEvent("keydown", { key, bubbles: true }));
  const shows = (line, from = 1) => columns.slice(from).forEach((column) => {
    const frame = column.getBoundingClientRect();
    const inView = all(".lit", column).filter((piece) => {
      const { top, bottom } = piece.getBoundingClientRect();
      return bottom > frame.top && top < frame.bottom;
    });
    expect(inView.some((piece) => piece.textContent.includes(line)), `line ${line} in view in ${column.ariaLabel}`);
  });

  point("mousemove", 700);
  shows(700);
  point("click", 500);
  point("mousemove", 20);
  shows(500);
  press("ArrowDown");
  shows(501, 0);
  press("Escape");
  expect(all(".lit").length === 0, "nothing lit after Escape");

  const width = columns[0].clientWidth;
  all("nav input")[2].click();
  expect(columns[2].clientWidth === 0 && columns[0].clientWidth > width, "Fortran hidden");
  expect(columns.slice(2).every((column) => all("details:not([open])", column).length > 0), "the library folded");
  const paper = () => getComputedStyle(document.body).backgroundColor;
  const before = paper();
  document.getElementById("theme").click();
  expect(paper() !== before, "the other theme");
}

function columnsAreInSight() {
  const columns = all("section");
  expect(columns.length === 5 && innerWidth === 800, "five columns in 800 pixels");
  for (const column of columns) {
    const { left, right, top, height } = column.getBoundingClientRect();
    expect(left >= 0 && right <= innerWidth && top < innerHeight && height > 150, column.firstChild.textContent);
  }
}

function linesAreShaded() {
  const line = (number) => all(`[data-number="${number}"]`)[0];
  const count = (number) => getComputedStyle(line(number), "::after").content;
  const shade = (number) => getComputedStyle(line(number)).background;
  expect([2, 3, 5].map(count).join() === '"1","1000","0"', "the counts beside the lines");
  expect(new Set([1, 2, 3, 5].map(shade)).size === 4, "four shades");
  expect(shade(2) === shade(4), "one shade for one count");
  document.getElementById("shade").click();
  expect(count(3) === "none", "no counts once the box is cleared");
}
