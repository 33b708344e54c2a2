"""The MyST that the book uses, rewritten as plain Markdown.

Outside Sphinx, a theorem would show as a row of colons and a citation as its key.
"""

import pkgutil
import re
from typing import Any

from .book import Book
from .terms import IN_PLACE_OF_TERMS, index_of_terms

BLOCK = re.compile(
    r"^(?P<fence>:{3,})\{(?:prf:)?(?P<kind>[\w-]+)\} *(?P<title>.*)\n"
    r"(?P<options>(?::[\w-]+:.*\n)*)(?P<body>(?s:.*?))^(?P=fence)$",
    re.MULTILINE,
)
ROLE = re.compile(
    r"\{(?P<role>eq|ref|prf:ref|numref|cite:[tp]|func|class|meth|source)\}`(?P<to>[^`]+)`"
)
EQUATION_LABEL = re.compile(r"^\$\$ \((\S+)\)$", re.MULTILINE)
SECTION_LABEL = re.compile(r"^\((\S+)\)=\n(#+) ", re.MULTILINE)
PAGE_LINK = re.compile(r"\[([^\]]+)\]\(([\w-]+)\.md\)")
# A link to a section or a numbered block. JupyterLab resolves a role only within one page.
BLOCK_LINK = re.compile(r"\[(?P<words>[^\[\]]+)\]\((?P<page>[\w-]+)\.md#(?P<label>[\w-]+)\)")


def source_file(name: str) -> str:
    """The path of the file that defines a public name, such as "mc.gibbs", or of a module."""
    found = pkgutil.resolve_name(name.replace("mc", "mcmc_course", 1))
    return getattr(found, "__module__", found.__name__).replace(".", "/") + ".py"


class PlainMarkdown:
    """Converts the text of one page, and remembers which works it cites."""

    def __init__(self, book: Book) -> None:
        self.book = book
        self.cited: set[str] = set()

    def __call__(self, text: str) -> str:
        if IN_PLACE_OF_TERMS in text:
            text = text.replace(IN_PLACE_OF_TERMS, index_of_terms(self.book))
        text = SECTION_LABEL.sub(self._heading, text)
        text = BLOCK.sub(self._block, text)
        text = ROLE.sub(self._role, text)
        text = EQUATION_LABEL.sub(lambda m: f"\\tag{{{self.book.labels[m[1]][1:-1]}}}\n$$", text)
        text = BLOCK_LINK.sub(self._block_link, text)
        return PAGE_LINK.sub(self._link, text).strip()

    def _heading(self, match: re.Match[str]) -> str:
        label, level = match.groups()
        number = self.book.labels.get(label, "").lstrip("§")
        return f"## {number} " if level == "##" and number else f"{level} "

    def _block(self, block: re.Match[str]) -> str:
        kind, title, body = block["kind"], block["title"], self(block["body"])
        label = re.search(r":label: (\S+)", block["options"])
        name = self.book.labels[label[1]] if label else kind.capitalize()
        if kind == "exercise":
            return f"### {name}. {title}\n\n{body}"
        if "dropdown" in block["options"]:
            return f"<details>\n<summary>{title} (click to show)</summary>\n\n{body}\n\n</details>"
        if kind in ("admonition", "dropdown"):
            heading = title
        else:
            heading = f"{name} ({title})" if title else name
        # No block quote: several viewers take its ">" for part of a displayed formula.
        return f"**{heading}.**\n\n{body}" + ("\n\n∎" if heading.startswith("Proof") else "")

    def _role(self, match: re.Match[str]) -> str:
        role, target = match["role"], match["to"]
        if role in ("func", "class", "meth"):
            return f"`{target}`"
        if role == "source":
            return f"`{source_file(target)}`"
        if not role.startswith("cite"):
            return self.book.labels[target]
        keys = [key.strip() for key in target.split(",")]
        self.cited.update(keys)
        works = [(_surnames(e), e.fields["year"]) for e in map(self.book.bibliography.get, keys)]
        if role == "cite:t":
            return ", ".join(f"{authors} ({year})" for authors, year in works)
        return "(" + "; ".join(f"{authors}, {year}" for authors, year in works) + ")"

    def _block_link(self, link: re.Match[str]) -> str:
        number = self.book.labels[link["label"]].strip("()")
        return f"[{link['words']}]({link['page']}.md) ({number})"

    def _link(self, link: re.Match[str]) -> str:
        if any(page.name == link[2] for page in self.book.exported):
            return f"[{link[1]}]({link[2]}.ipynb)"
        return f"{link[1]} (on the website)"

    def references(self) -> str:
        """A list of the works cited so far."""
        lines = []
        for entry in map(self.book.bibliography.get, self.cited):
            fields = entry.fields
            source = [
                fields.get(key) for key in ("journal", "booktitle", "publisher", "volume", "pages")
            ]
            line = (
                f"- {_surnames(entry, most=9)} ({fields['year']}). *{fields['title']}*."
                f" {', '.join(filter(None, source))}."
            )
            lines.append(re.sub("[{}]", "", line).replace("--", "–"))
        return "\n".join(sorted(lines))


def _surnames(entry: Any, most: int = 2) -> str:
    names = [" ".join(p.prelast_names + p.last_names).strip("{}") for p in entry.persons["author"]]
    if len(names) > most:
        return f"{names[0]} et al."
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))
