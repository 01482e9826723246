"""Cut a resolved page into a notebook's cells."""

from collections.abc import Iterator

from docutils import nodes
from nbformat import NotebookNode, v4
from sphinx.environment import BuildEnvironment
from sphinx_exercise.nodes import solution_node

from .markdown import DAGGER, Markdown, is_code_cell

# Other tags only say how the web page shows a cell.
TAGS_KEPT = ("parameters", "book-data", "raises-exception", "skip-execution")
PREFACE = (
    "*From {book}. Run the cells in order to draw the figures. The text describes the book's "
    "data, and does not change if you load other data. For a notebook written from yours, run* "
    "`tailkit analyze FILE --full --notebook report.ipynb`."
)
# Text does not run again. So where the data can be changed, all that stays the book's says so.
AFTER_PARAMETERS = (
    "*Change the cell above and run the notebook again: the code's outputs are then for your data. "
    f"The text is not. Its remarks, its captions and every number marked {DAGGER} were written or "
    "computed for the book.*"
)
BOOK_DATA = "*The next cell stays on the book's own data, whatever the parameters say.*"
FROZEN = "*The book's own output, which does not change with your data:*"
BREAK = ""  # ends a Markdown cell


def code_of(cell: nodes.Element) -> str | None:
    """A code cell's source, or None if the page shows only its output."""
    source = cell.next_node(
        lambda node: (
            isinstance(node, nodes.container) and node.get("nb_element") == "cell_code_source"
        )
    )
    return None if source is None else source.next_node(nodes.literal_block).astext().rstrip()


def tags_of(cell: nodes.Element) -> list[str]:
    return [tag for tag in cell["cell_metadata"].get("tags", []) if tag in TAGS_KEPT]


def all_code(page: nodes.document) -> str:
    return "\n".join(filter(None, map(code_of, page.findall(is_code_cell))))


class Cells:
    def __init__(
        self, env: BuildEnvironment, docname: str, install: str, *, solutions: bool
    ) -> None:
        self.markdown = Markdown(env, docname)
        self.solutions = solutions
        self.preface = PREFACE.format(book=f"“{env.config.html_title}”")
        self.install = install

    def of(self, page: nodes.document) -> list[NotebookNode]:
        self.markdown.reruns = any("parameters" in tags_of(c) for c in page.findall(is_code_cell))
        pieces = [*self.pieces(page), BREAK]
        if cited := sorted(self.markdown.cited):
            pieces += ["## References", "\n".join(f"- {entry}" for entry in cited), BREAK]
        cells, paragraphs = [], []
        for piece in pieces:
            if isinstance(piece, str) and piece != BREAK:
                paragraphs.append(piece)
                continue
            if paragraphs:
                cells.append(self.text_cell("\n\n".join(paragraphs)))
                paragraphs = []
            if piece != BREAK:
                cells.append(piece)
        for index, cell in enumerate(cells):
            cell.id = (
                f"cell-{index}"  # not random, so that an unchanged chapter gives the same file
            )
        return cells

    def text_cell(self, text: str) -> NotebookNode:
        images = self.markdown.images
        attached = {name: images[name] for name in images if f"(attachment:{name})" in text}
        return v4.new_markdown_cell(text, **({"attachments": attached} if attached else {}))

    def pieces(self, node: nodes.Element) -> Iterator[str | NotebookNode]:
        """Blocks of Markdown, breaks and code cells, in the order of the page."""
        if is_code_cell(node):
            yield from self.code(node)
        elif isinstance(node, solution_node) and not self.solutions:
            yield from (BREAK, self.markdown.box_title(node), "*Your answer here.*")
            has_code = node.next_node(is_code_cell) is not None
            yield v4.new_code_cell("# Your code here") if has_code else BREAK
        elif isinstance(node, nodes.Admonition):
            yield from (BREAK, self.markdown.box_title(node))
            for child in self.markdown.box_body(node):
                yield from self.pieces(child)
            yield BREAK
        elif isinstance(node, nodes.title):
            heading = self.markdown.block(node)
            yield from (BREAK, heading)
            if heading.startswith("# "):
                yield from (self.preface, self.install, BREAK)
        elif isinstance(node, nodes.document | nodes.section) or node.next_node(is_code_cell):
            for child in node.children:
                yield from self.pieces(child)
        elif text := self.markdown.block(node):
            yield text

    def code(self, cell: nodes.Element) -> Iterator[str | NotebookNode]:
        code = code_of(cell)
        if code is None:  # remove-input: the reader is meant to see only what it shows
            label = [FROZEN] if self.markdown.reruns else []
            yield from (BREAK, *label, self.markdown.blocks(cell.children), BREAK)
            return
        tags = tags_of(cell)
        if "book-data" in tags:
            yield BOOK_DATA
        yield v4.new_code_cell(code, metadata={"tags": tags} if tags else {})
        if "parameters" in tags:
            yield from (AFTER_PARAMETERS, BREAK)
        for caption in cell.findall(nodes.caption):
            yield from (self.markdown.block(caption), BREAK)
