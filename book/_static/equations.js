// MathJax 3 cannot break a formula, so on a phone its conclusion would be off the screen.
// This groups its parts into boxes that wrap (see book.css), and shrinks what is still too wide.
(() => {
  "use strict";

  const SMALLEST = 0.72;
  const glyph = (codes) => codes.map((code) => `:scope > .mjx-c${code}`).join();
  const [OPENING, CLOSING] = [glyph(["28", "5B", "7B"]), glyph(["29", "5D", "7D"])];
  const isGap = (part) => part?.matches("mjx-mspace, mjx-mstyle:has(> mjx-mspace:only-child)");
  // Where a line may begin, best first: after a quad, at a relation, at a plus or minus.
  const BREAKS = [
    (part, before) => isGap(before) && before.offsetWidth > 12,
    (part) => part.matches("mjx-mo[space='4']"),
    (part) => part.matches("mjx-mo[space='3']"),
  ];

  function group(parts, [breaks, ...finer]) {
    if (!breaks) return parts;
    const runs = [[]];
    let depth = 0;
    parts.forEach((part, i) => {
      if (i && !depth && breaks(part, parts[i - 1])) runs.push([]);
      runs.at(-1).push(part);
      if (part.querySelector(OPENING)) depth += 1;
      if (part.querySelector(CLOSING)) depth -= 1;
    });
    return runs
      .map((run) => group(run, finer))
      .map((children) => {
        const box = document.createElement("span");
        box.className = finer.length ? "equation-lines" : "equation-part";
        box.append(...children);
        return box;
      });
  }

  function fit(container) {
    const math = container.querySelector("mjx-math");
    // In a sentence, the copy for screen readers juts out of every formula, so it is not measured.
    const width = () => (container.matches("span") ? math.scrollWidth : container.scrollWidth);
    const excess = () => width() / (container.clientWidth + 1);
    math.style.fontSize = "";
    if (!(excess() > 1)) return; // it fits, or is folded away
    if (!math.classList.contains("equation-lines")) {
      math.replaceChildren(...group([...math.children], BREAKS));
      math.classList.add("equation-lines");
    }
    for (let size = 96; excess() > 1 && size >= 100 * SMALLEST; size -= 4) {
      math.style.fontSize = `${size}%`;
    }
  }

  addEventListener("load", async () => {
    await window.MathJax?.startup?.promise;
    const widths = new WeakMap();
    const refit = (formula) => {
      if (widths.get(formula) === formula.clientWidth) return;
      widths.set(formula, formula.clientWidth);
      fit(formula.querySelector("mjx-container[display]") ?? formula);
    };
    // A frame later, since a change of height inside the observer would be reported as a loop.
    const observer = new ResizeObserver((changes) =>
      requestAnimationFrame(() => changes.forEach(({ target }) => refit(target))),
    );
    for (const formula of document.querySelectorAll(".math:has(mjx-math)")) observer.observe(formula);
  });
})();
