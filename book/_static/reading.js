// A link to a figure or formula inside a folded solution or proof opens the fold.
for (const moment of ["load", "hashchange"]) {
  addEventListener(moment, () => {
    const target = document.getElementById(decodeURIComponent(location.hash.slice(1)));
    const fold = target?.parentElement.closest(".toggle-hidden");
    if (!fold) return;
    fold.querySelector(".toggle-button").click();
    target.scrollIntoView();
  });
}

addEventListener("DOMContentLoaded", () => {
  // A solution's bar is one button. The link in it would lead to the exercise just above.
  for (const link of document.querySelectorAll(".solution > .admonition-title > a")) {
    link.replaceWith(...link.childNodes);
  }
  // A browser would break 4.6e-05, or a date, at its hyphen.
  for (const cell of document.querySelectorAll("article :is(td, tbody th)")) {
    if (/^[\d.,e+-]+$/.test(cell.textContent.trim())) cell.style.whiteSpace = "nowrap";
  }
  // On a phone the contents cover the page, so they close once a section is chosen.
  for (const drawer of document.querySelectorAll("dialog[id$='sidebar-modal']")) {
    drawer.addEventListener("click", ({ target }) => target.closest("a[href^='#']") && drawer.close());
  }
});
