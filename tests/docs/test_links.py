"""Whatever the docs point to exists, and so does every page that the code points to."""

import re
from urllib.parse import unquote, urlsplit

import pytest
from markdown_it import MarkdownIt

from tests.conftest import ROOT

FOLDERS = ("assets", "benchmarks", "docs", "pipelines", "retex", "schemas", "tests", "warehouse")
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
TOP = "|".join(FOLDERS)
PATH = re.compile(rf"(?<![\w./-])(?:{TOP})/[\w./*<>-]*")
MODULE = re.compile(rf"python -m ((?:{TOP})[\w.]*)")


def tokens(page):
    """The Markdown's block tokens, each followed by its inline ones."""
    blocks = MarkdownIt().enable("table").parse(page.read_text(encoding="utf-8"))
    return [token for block in blocks for token in (block, *(block.children or ()))]


def anchors(page):
    """The anchors of a page's headings, as GitHub spells them."""
    found = tokens(page)
    headings = (found[i + 1] for i, token in enumerate(found) if token.type == "heading_open")
    titles = ("".join(part.content for part in heading.children) for heading in headings)
    return {re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in titles}


def links(page):
    """The file and the anchor of each link or image that stays in the repository."""
    for token in tokens(page):
        if token.type in ("link_open", "image"):
            address = urlsplit(token.attrGet("href") or token.attrGet("src"))
            if not address.scheme:
                target = (page.parent / unquote(address.path)).resolve() if address.path else page
                yield target, unquote(address.fragment)


def broken_links(page):
    return [
        f"{target.name}#{anchor}"
        for target, anchor in links(page)
        if not target.exists() or (anchor and anchor not in anchors(target))
    ]


def missing_sources(page):
    """Paths and modules named in code spans and blocks. `<name>` in a path stands for any name."""
    kinds = ("code_inline", "code_block", "fence")
    code = "\n".join(token.content for token in tokens(page) if token.type in kinds)
    paths = (path.rstrip("./") for path in PATH.findall(code))
    # A block that starts with a comment of one path is a new file that the page gives.
    given = re.findall(r"^```python\n# (\S+)$", page.read_text(encoding="utf-8"), re.MULTILINE)
    paths = (path for path in paths if path not in given)
    missing = [path for path in paths if not any(ROOT.glob(re.sub(r"<\w+>", "*", path)))]
    for module in MODULE.findall(code):
        path = ROOT.joinpath(*module.split("."))
        if not (path.with_suffix(".py").exists() or (path / "__main__.py").exists()):
            missing.append(module)
    return missing


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.relative_to(ROOT).as_posix())
def test_a_page_names_only_what_exists(page):
    assert broken_links(page) == []
    assert missing_sources(page) == []


def test_broken_links_anchors_paths_and_modules_are_found(tmp_path):
    page = tmp_path / "page.md"
    page.write_text(
        "# The `fit`, [again](https://example.com)\n\n[a](#the-fit-again) [b](#fit) [c](gone.md)\n"
        "`retex/errors.py` `retex/gone.py` `assets/<subject>.py` `.retex/cache`\n\n"
        "    python -m benchmarks.gone && python -m benchmarks.fits && python -m pipelines\n"
    )
    assert broken_links(page) == ["page.md#fit", "gone.md#"]
    assert missing_sources(page) == ["retex/gone.py", "benchmarks.gone"]


def test_the_index_leads_to_every_page():
    reached = {target for target, _ in links(ROOT / "docs" / "index.md")}
    reached |= {target for target, _ in links(ROOT / "docs" / "reference" / "tables" / "index.md")}
    assert [page.name for page in PAGES[1:] if page not in reached and page.stem != "index"] == []


def test_the_pages_that_the_code_names_exist():
    sources = (
        path
        for folder in FOLDERS
        for path in (ROOT / folder).rglob("*")
        if path.suffix in (".py", ".sql", ".toml", ".html", ".js")
    )
    named = {
        page
        for path in sources
        for page in re.findall(r"\bdocs/[\w/-]+\.md", path.read_text(encoding="utf-8"))
    }
    assert named
    assert [page for page in named if not (ROOT / page).exists()] == []
