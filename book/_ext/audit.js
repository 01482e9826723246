// What a reader would see to be wrong with the page: a list of faults, empty if there are none.
async () => {
  const faults = [];
  const report = (kind, element) => {
    const text = element.getAttribute("src") ?? element.textContent;
    faults.push(`${kind}: <${element.localName}> ${text.trim().slice(0, 70)}`);
  };
  const all = (selector) => [...document.querySelectorAll(selector)];

  const [boxes, details] = [all(".toggle-hidden"), all("article details:not([open])")];
  const fold = (shut) => {
    for (const box of boxes) box.classList.toggle("toggle-hidden", shut);
    for (const box of details) box.open = !shut;
  };
  fold(false);
  // A formula that has just been unfolded needs a few frames to fit itself to the page.
  for (let frame = 0; frame < 4; frame++) await new Promise(requestAnimationFrame);

  for (const formula of all("article .math")) {
    // MathJax sets a command that it does not know in red.
    const wrong = formula.querySelector("mjx-merror, mjx-mtext[style*='red']");
    if (wrong || !formula.querySelector("mjx-container")) report("maths", formula);
  }
  for (const formula of all("article mjx-container[display]")) {
    if (formula.scrollWidth > formula.clientWidth + 1) report("wide formula", formula);
  }
  for (const formula of all("article span.math mjx-math")) {
    const line = formula.closest("span.math");
    // Where nothing hides it, a hat may jut out. The search for overflow finds what leaves the page.
    const clips = getComputedStyle(line).overflowX !== "visible";
    if (clips && formula.scrollWidth > line.clientWidth + 1) report("wide formula", line);
  }
  for (const text of all("article :is(p, td, th)")) {
    const prose = text.cloneNode(true);
    for (const other of prose.querySelectorAll("code, .math, mjx-container")) other.remove();
    if (/\$[^$]*[\\^_][^$]*\$|\{[a-z:]+\}`/.test(prose.textContent)) report("markup", text);
  }
  for (const table of all("article table.dataframe")) {
    if ([...table.querySelectorAll("td")].some((cell) => cell.textContent === "...")) report("cut table", table);
  }
  for (const image of all("img")) if (!image.naturalWidth) report("image", image);
  for (const image of all("article img")) {
    // Without a description, Sphinx puts the file's name.
    if (!image.alt || /\.(png|svg)$/.test(image.alt)) report("alt", image);
  }

  // The book's figures are set in 10-point type, at 130 dots an inch or 180 for phones.
  for (const image of all("article img[src*='_images/']")) {
    const dpi = /-(narrow|stacked)\.png$/.test(image.currentSrc) ? 180 : 130;
    const size = ((10 / 72) * dpi * image.width) / image.naturalWidth;
    if (image.checkVisibility() && size < 10) report("small type", image);
  }

  // On a screen a wide thing may sit in a box that scrolls. Paper does not scroll.
  const paper = matchMedia("print").matches;
  const width = document.documentElement.clientWidth;
  const scrolls = (box) => !paper && ["auto", "scroll"].includes(getComputedStyle(box).overflowX);
  const search = (parent) => {
    for (const child of parent.children) {
      if (child.matches("mjx-assistive-mml, .headerlink, .copybtn")) continue;
      if (child.getBoundingClientRect().right > width + 1) report("overflow", child);
      else if (!scrolls(child) && !child.matches("svg")) search(child);
    }
  };
  all("article").forEach(search);
  if (document.documentElement.scrollWidth > width) faults.push("overflow: the page");
  fold(true);
  return faults;
};
