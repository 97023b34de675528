"""MkDocs hooks that give the site the layout of the repository.

MkDocs takes its pages from docs/ alone, but they link to the README, the samples and more. With the
same folders in both places, every link works on GitHub and in the site, and none is rewritten.
"""

from __future__ import annotations

import posixpath
import re
from pathlib import Path
from typing import Any

import python_reference
from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files
from mkdocs.structure.pages import Page

ROOT = Path(__file__).resolve().parents[2]
ALGORITHM_INDEX = "docs/parameters.md"
PYTHON_INDEX = "docs/api.md"


def on_config(config: MkDocsConfig) -> None:
    # The only such template is the sitemap, whose dates would make each day's zip different.
    config.theme.static_templates.clear()
    config.mdx_configs["toc"] = {"slugify": github_anchor}
    algorithms = [path for path in linked_from(ALGORITHM_INDEX) if "/algorithms/" in path]
    names = [f"docs/{path}" for path in python_reference.pages()]
    sections = {
        ALGORITHM_INDEX: {"Algorithms": [{"All algorithms": ALGORITHM_INDEX}, *algorithms]},
        PYTHON_INDEX: {"Python reference": [{"All names": PYTHON_INDEX}, *names]},
    }
    config.nav = with_sections(config.nav, sections)


def on_files(files: Files, config: MkDocsConfig) -> Files:
    """Take the pages of docs/ and of the navigation, and the pictures and files they link to."""
    generated = {f"docs/{path}": text for path, text in python_reference.pages().items()}
    pages = {f"docs/{file.src_uri}" for file in files.documentation_pages()}
    pages |= set(paths_in(config.nav)) - set(generated)
    linked = {path for page in pages for path in linked_from(page) if (ROOT / path).is_file()}
    return Files(
        [
            *files.css_files(),  # the theme's
            *(File(path, str(ROOT), config.site_dir, False) for path in sorted(pages | linked)),
            *(File.generated(config, path, content=text) for path, text in generated.items()),
        ]
    )


def on_page_markdown(markdown: str, page: Page, **_: Any) -> str:
    if page.file.src_uri == PYTHON_INDEX:
        markdown += f"\n\n{python_reference.index()}"
    # Unlike GitHub, MkDocs would set the text between two mentions of Gi* in italics.
    code_or_star = r"(?s)(`+).+?\1|\bGi\*"
    return re.sub(code_or_star, lambda found: found[0] if found[1] else r"Gi\*", markdown)


def github_anchor(heading: str, separator: str) -> str:
    return re.sub(r"[^\w -]", "", heading.lower()).replace(" ", separator)


def linked_from(page: str) -> list[str]:
    """Return the paths that a page links to, in order and from the root of the repository."""
    targets = re.findall(r"\]\(([^)#:]+)[)#]", (ROOT / page).read_text(encoding="utf-8"))
    return [posixpath.normpath(posixpath.join(page, "..", target)) for target in targets]


def paths_in(navigation: Any) -> list[str]:
    if isinstance(navigation, str):
        return [navigation]
    entries = navigation.values() if isinstance(navigation, dict) else navigation
    return [path for entry in entries for path in paths_in(entry)]


def with_sections(navigation: Any, sections: dict[str, Any]) -> Any:
    """Replace each page that is a key of `sections` with its section."""
    if isinstance(navigation, str):
        return sections.get(navigation, navigation)
    if isinstance(navigation, dict):
        return {title: with_sections(entry, sections) for title, entry in navigation.items()}
    return [with_sections(entry, sections) for entry in navigation]
