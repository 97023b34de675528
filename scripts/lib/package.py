"""Zip the files that users need, and no others."""

from __future__ import annotations

import argparse
import re
import sys
import zipfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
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


def write(target: Path, replaced: dict[str, str]) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    with zipfile.ZipFile(target, "w") as archive:
        for path in sorted(path for pattern in CONTENTS for path in ROOT.glob(pattern)):
            name = path.relative_to(ROOT).as_posix()
            # Without dates, the same source always gives the same zip.
            entry = zipfile.ZipInfo(f"areal_patterns/{name}")
            entry.external_attr = 0o100644 << 16
            archive.writestr(entry, replaced.get(name) or path.read_bytes(), zipfile.ZIP_DEFLATED)


def main() -> None:
    parser = argparse.ArgumentParser("scripts/package", description=__doc__)
    parser.add_argument(
        "target", nargs="?", type=Path, default=ROOT / "dist" / "areal_patterns.zip"
    )
    for name, meaning in CONTACTS.items():
        parser.add_argument(f"--{name}", type=email if name == "email" else address, help=meaning)
    options = vars(parser.parse_args())
    contacts = {name: options[name] for name in CONTACTS if options[name]}
    text = metadata(contacts)
    write(options["target"], {"metadata.txt": text})
    print(options["target"])
    missing = [f"--{name}" for name in CONTACTS if f"\n{name}=" not in text]
    if contacts and missing:
        print(f"The plugin repository also requires {', '.join(missing)}.", file=sys.stderr)


if __name__ == "__main__":
    main()
