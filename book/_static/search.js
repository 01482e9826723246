// Sphinx's search, fitted to a book with formulas, curly apostrophes and code that says `tk.`.
addEventListener("DOMContentLoaded", () => {
  if (typeof Search === "undefined") return;
  // Sphinx marks the words found only on a page without its search, and the theme loads it on all.
  if (!document.getElementById("search-results")) SphinxHighlight.highlightSearchWords();

  const parse = Search._parseQuery;
  Search._parseQuery = (typed) => {
    const query = typed.replace(/\btk\./g, "tailkit.").replaceAll("'", "’");
    // A title is matched against the whole query. As a word, the s of "Hill’s" is everywhere.
    const [, ...words] = parse(query.replace(/’s\b/g, ""));
    // Sphinx ranks a word in any heading as high as a chapter that is named for it.
    const named = (title) => title.toLowerCase().includes(query.trim().toLowerCase());
    Scorer.score = ([, title, anchor, , score]) => score + (!anchor && named(title) ? 10 : 0);
    return [query, ...words];
  };

  // An excerpt is plain text. It keeps a formula that needs no layout, and leaves out any other.
  const GREEK = { alpha: "α", beta: "β", gamma: "γ", eta: "η", theta: "θ", rho: "ρ", sigma: "σ", tau: "τ", chi: "χ" };
  const plain = (tex) => {
    const text = tex.trim().slice(2, -2).replace(/\\([a-z]+)/g, (command, name) => GREEK[name] ?? command);
    return /[\\^_{]/.test(text) ? "…" : text;
  };
  Search.htmlToText = (html, anchor) => {
    const article = new DOMParser().parseFromString(html, "text/html").querySelector("article.bd-article");
    for (const other of article.querySelectorAll(".headerlink, .notebook-links, .cell_input, .cell_output > :not(figure), script, style")) {
      other.remove();
    }
    for (const formula of article.querySelectorAll(".math")) formula.textContent = plain(formula.textContent);
    return ((anchor && article.querySelector(`[id="${anchor.slice(1)}"]`)) || article).textContent;
  };
}, { capture: true }); // before the search page runs its query
