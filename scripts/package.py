"""Build the manual, and zip it with the files that users need. It takes only Python and pip."""

from __future__ import annotations

import argparse
import re
import sys
import tempfile
import zipfile
from pathlib import Path

from lib.tools import run_tool

ROOT = Path(__file__).resolve().parents[1]
# What shapes the pages is pinned, so that the same source gives the same zip. All of it runs on
# Python 3.9. The Python reference imports the core, and that needs numpy.
MKDOCS = ("mkdocs==1.6.1", "markdown==3.9", "jinja2==3.1.6", "numpy")
CONTENTS = (
    "__init__.py",
    "plugin.py",
    "metadata.txt",
    "LICENSE",
    "README.md",
    "algorithms/**/*.py",
    "core/**/*.py",
    "icons/*.svg",
    "samples/*.csv",
    "samples/*.gpkg",
    "samples/*.model3",
    "samples/README.md",
)
# What the QGIS plugin repository requires, and only the publisher can supply.
CONTACTS = {
    "email": "the maintainer's email address",
    "homepage": "the address of the plugin's home page",
    "tracker": "the address of its bug tracker",
    "repository": "the address of its source code",
}


def email(text: str) -> str:
    if not re.fullmatch(r"[^@\s]+@[^@\s]+\.[^@\s]+", text):
        raise argparse.ArgumentTypeError(f"{text!r} is not of the form name@domain")
    return text


def address(text: str) -> str:
    if not re.fullmatch(r"https?://[^/\s]+\S*", text):
        raise argparse.ArgumentTypeError(f"{text!r} must begin with https:// and have no spaces")
    return text


def metadata(contacts: dict[str, str]) -> str:
    lines = (ROOT / "metadata.txt").read_text(encoding="utf-8").splitlines()
    kept = [line for line in lines if line.partition("=")[0] not in contacts]
    # QGIS reads the file with configparser, to which a lone per cent sign is an error.
    added = [f"{name}={value.replace('%', '%%')}" for name, value in contacts.items()]
    return "\n".join([*kept, *added, ""])


def manual() -> dict[str, bytes]:
    """Build the site, and return its files by their names within the plugin's folder."""
    with tempfile.TemporaryDirectory() as scratch:
        site = Path(scratch) / "manual"
        # Only warnings are of interest, but --quiet would keep them from failing the build.
        arguments = "build", "--strict", "--site-dir", site
        done = run_tool("mkdocs", MKDOCS, *arguments, cwd=ROOT, capture_output=True)
        if done.returncode:
            sys.stderr.buffer.write(done.stderr + done.stdout)
            sys.exit("The manual could not be built, so no zip was written.")
        return files_in(Path(scratch), ("manual/**/*",))


def files_in(folder: Path, patterns: tuple[str, ...]) -> dict[str, bytes]:
    paths = (path for pattern in patterns for path in folder.glob(pattern) if path.is_file())
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in paths}


def write(target: Path, files: dict[str, bytes]) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    with zipfile.ZipFile(target, "w") as archive:
        for name, content in sorted(files.items()):
            # Entries have no dates, and Unix's permissions even on Windows, so the same source
            # always gives the same zip.
            entry = zipfile.ZipInfo(f"areal_patterns/{name}")
            entry.create_system = 3
            entry.external_attr = 0o100644 << 16
            archive.writestr(entry, content, zipfile.ZIP_DEFLATED)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "target", nargs="?", type=Path, default=ROOT / "dist" / "areal_patterns.zip"
    )
    for name, meaning in CONTACTS.items():
        parser.add_argument(f"--{name}", type=email if name == "email" else address, help=meaning)
    options = vars(parser.parse_args())
    contacts = {name: options[name] for name in CONTACTS if options[name]}
    text = metadata(contacts)
    files = {**files_in(ROOT, CONTENTS), **manual(), "metadata.txt": text.encode()}
    write(options["target"], files)
    print(options["target"])
    missing = [f"--{name}" for name in CONTACTS if f"\n{name}=" not in text]
    if contacts and missing:
        print(f"The plugin repository also requires {', '.join(missing)}.", file=sys.stderr)


if __name__ == "__main__":
    main()
