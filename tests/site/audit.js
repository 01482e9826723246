// What a reader would see to be wrong with the page: a list of faults, empty if there are none.
() => {
  const faults = [];
  const report = (kind, element) => {
    const text = element.getAttribute("src") ?? element.textContent;
    faults.push(`${kind}: <${element.localName}> ${text.trim().slice(0, 70)}`);
  };
  const all = (selector) => [...document.querySelectorAll(selector)];

  for (const box of all(".toggle-hidden")) box.classList.remove("toggle-hidden");
  for (const box of all("article details")) box.open = true;

  for (const formula of all("article .math")) {
    // MathJax sets a command that it does not know in red.
    const wrong = formula.querySelector("mjx-merror, mjx-mtext[style*='red']");
    if (wrong || !formula.querySelector("mjx-container")) report("maths", formula);
  }
  for (const text of all("article :is(p, td, th)")) {
    const prose = text.cloneNode(true);
    for (const other of prose.querySelectorAll("code, .math, mjx-container")) other.remove();
    if (/\$[^$]*[\\^_][^$]*\$|\{[a-z:]+\}`/.test(prose.textContent)) report("markup", text);
  }
  for (const image of all("img")) if (!image.naturalWidth) report("image", image);
  for (const image of all("article img")) {
    // Without a description, Sphinx puts the file's name.
    if (!image.alt || /\.(png|svg)$/.test(image.alt)) report("alt", image);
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
  return faults;
};
