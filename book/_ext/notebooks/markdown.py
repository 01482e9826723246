"""Write resolved Sphinx nodes as the Markdown and maths that every notebook viewer shows.

A node that has no rule here is reported, which fails the build: nothing is dropped in silence.
"""

import base64
import mimetypes
import re
import textwrap
from collections.abc import Iterable
from pathlib import Path

from docutils import nodes
from sphinx.environment import BuildEnvironment
from sphinx.util import logging
from trim import compact

logger = logging.getLogger(__name__)

DAGGER = "†"


def is_code_cell(node: nodes.Node) -> bool:
    return isinstance(node, nodes.container) and node.get("nb_element") == "cell_code"


def escape(text: str) -> str:
    text = re.sub(r"[\\`*_<|]|(?<=\])\(", r"\\\g<0>", " ".join(text.split("\n")))
    # Jupyter finds its maths after Markdown has run, so a backslash alone would not save a dollar.
    return text.replace("$", r"<span>\$</span>")


def fenced(code: str, marks: int) -> str:
    """A run of backticks, at least `marks` long, that does not occur in `code`."""
    return "`" * max([marks, *(len(run) + 1 for run in re.findall("`+", code))])


def hanging(marker: str, text: str) -> str:
    return marker + textwrap.indent(text, " " * len(marker))[len(marker) :]


class Markdown:
    """Also collects the `images` to attach, and the bibliography entries `cited`.

    On a page that `reruns` on other data, what was computed from the book's data is marked.
    """

    def __init__(self, env: BuildEnvironment, docname: str) -> None:
        self.env, self.docname = env, docname
        self.images: dict[str, dict[str, str]] = {}
        self.cited: set[str] = set()
        self.reruns = False

    def blocks(self, children: Iterable[nodes.Node]) -> str:
        return "\n\n".join(filter(None, map(self.block, children)))

    def block(self, node: nodes.Node) -> str:
        match node:
            case nodes.Invisible() | nodes.system_message() | nodes.label():
                return ""
            case nodes.paragraph():
                return self.text(node)
            case nodes.title() if isinstance(node.parent, nodes.section):
                return self.heading(node)
            case nodes.rubric() | nodes.term():
                return f"**{self.text(node)}**"
            case nodes.caption() if self.reruns and (name := self.name(node.parent)):
                return f"**{name}, in the book:** {self.text(node)}"
            case nodes.caption() | nodes.title():
                return f"**{self.name(node.parent)}** {self.text(node)}".removeprefix("**** ")
            case nodes.math_block():
                return self.equation(node)
            case nodes.literal_block():
                code, language = node.astext().rstrip(), node.get("language", "")
                language = "" if language in ("myst-ansi", "default", "none") else language
                return f"{fenced(code, 3)}{language}\n{code}\n{fenced(code, 3)}"
            case nodes.bullet_list():
                return "\n".join(hanging("- ", self.blocks(item)) for item in node)
            case nodes.enumerated_list():
                items = enumerate(node, int(node.get("start", 1)))
                return "\n".join(hanging(f"{i}. ", self.blocks(item)) for i, item in items)
            case nodes.block_quote():
                return textwrap.indent(self.blocks(node), "> ", lambda line: True)
            case nodes.footnote():
                return f"[{node.next_node(nodes.label).astext()}] {self.blocks(node)}"
            case nodes.transition():
                return "---"
            case nodes.tgroup():
                return self.table(node)
            case nodes.raw():
                # Such as a DataFrame. Indented or after a blank line, HTML would be read as code.
                html = re.sub(r"(?s)<(script|style)\b.*?</\1>", "", node.astext())
                return re.sub(r"\n\s*", "\n", html).strip()
            case nodes.Admonition():
                return f"{self.box_title(node)}\n\n{self.blocks(self.box_body(node))}"
            case (
                nodes.container()
                | nodes.section()
                | nodes.figure()
                | nodes.legend()
                | nodes.table()
                | nodes.definition_list()
                | nodes.definition_list_item()
                | nodes.definition()
            ):
                return self.blocks(node)
        return self.inline(node)

    def text(self, node: nodes.Element) -> str:
        return "".join(map(self.inline, node.children))

    def inline(self, node: nodes.Node) -> str:
        match node:
            case nodes.Text():
                return escape(node.astext())
            case nodes.math():
                return f"${' '.join(node.astext().split())}$"
            case nodes.literal():
                code = " ".join(node.astext().split("\n"))
                return f"{fenced(code, 1)}{code}{fenced(code, 1)}"
            case nodes.strong():
                return f"**{self.text(node)}**"
            case nodes.emphasis():
                return f"*{self.text(node)}*"
            case nodes.footnote_reference():
                return f"[{node.astext()}]"
            case nodes.reference():
                return self.reference(node)
            case nodes.image():
                return self.image(node)
            case nodes.raw():
                return node.astext() if node["format"] == "html" else ""
            case nodes.math_block():
                return f"\n\n{self.equation(node)}\n\n"
            case nodes.inline() if self.reruns and "pasted-text" in node["classes"]:
                return self.text(node) + DAGGER
            case nodes.Inline():
                return self.text(node)
        message = "the notebooks have no Markdown for a %s: add a rule to %s"
        logger.warning(message, node.tagname, __name__, location=node)
        return escape(node.astext())

    def reference(self, node: nodes.reference) -> str:
        """A link if it leads to the web. A notebook on its own cannot reach the book's pages."""
        text, uri = self.text(node), node.get("refuri", "")
        if "://" in uri:
            return f"[{text}](<{uri}>)"
        if "bibtex-citation" in node.parent["classes"]:
            self.cited.add(escape(node["reftitle"]))
        is_title = node.next_node(nodes.inline) and {"std-ref", "doc"} & set(node[0]["classes"])
        return f"*{text}*" if is_title else text

    def image(self, node: nodes.image) -> str:
        path = Path(self.env.srcdir, node["uri"])
        data = base64.b64encode(compact(path)).decode()
        self.images[path.name] = {mimetypes.guess_type(path)[0]: data}
        alt = re.sub(r"[][]", r"\\\g<0>", " ".join(node.get("alt", "").split()))
        return f"![{alt}](attachment:{path.name})"

    def heading(self, title: nodes.title) -> str:
        depth, section = 0, title.parent
        while isinstance(section, nodes.section):
            depth, section = depth + 1, section.parent
        anchor = f"#{title.parent['ids'][0]}" if depth > 1 else ""
        number = self.env.toc_secnumbers.get(self.docname, {}).get(anchor) or ()
        words = ["#" * depth, "".join(f"{part}." for part in number), self.text(title)]
        return " ".join(filter(None, words))

    def equation(self, node: nodes.math_block) -> str:
        tex = re.sub(r"\n\s*", "\n", node.astext().strip())
        if r"\\" in tex and not node["nowrap"] and r"\begin" not in tex:
            tex = f"\\begin{{aligned}}\n{tex}\n\\end{{aligned}}"
        if number := self.number(node, "displaymath"):
            tex += rf" \tag{{{number}}}"
        return f"$$\n{tex}\n$$"

    def table(self, group: nodes.tgroup) -> str:
        def entry(node: nodes.entry) -> str:
            return re.sub(r"(?<!\\)\|", r"\\|", " ".join(self.blocks(node).split()))

        rows = [list(map(entry, row)) for row in group.findall(nodes.row)]
        if group.next_node(nodes.thead) is None:
            rows.insert(0, [""] * len(rows[0]))
        rows.insert(1, ["---"] * len(rows[0]))
        return "\n".join(f"| {' | '.join(row)} |" for row in rows)

    def box_title(self, box: nodes.Element) -> str:
        """The title of an exercise, a solution, a proposition or any other admonition."""
        own = self.text(box[0]) if isinstance(box[0], nodes.title) else ""
        name = self.name(box) or box.get("realtype", "").title()
        title = " ".join(f"{name} {own}".split()) or box.tagname.removesuffix("_node").title()
        return f"**{title}**"

    @staticmethod
    def box_body(box: nodes.Element) -> list[nodes.Node]:
        return [child for child in box.children if not isinstance(child, nodes.title)]

    def name(self, node: nodes.Element) -> str:
        """Such as "Fig. 2.1" or "Proposition 2.1", or nothing if the node has no number."""
        kind = self.env.domains["std"].get_enumerable_node_type(node)
        if not (number := self.number(node, kind)):
            return ""
        if "realtype" in node:
            return f"{node['realtype'].title()} {number}"
        return self.env.config.numfig_format[kind] % number

    def number(self, node: nodes.Element, kind: str | None) -> str:
        numbers = self.env.toc_fignumbers.get(self.docname, {}).get(kind, {})
        return ".".join(map(str, numbers.get(next(iter(node["ids"]), ""), ())))
