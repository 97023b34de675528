# The manual as a site. `python scripts/package.py` builds it into the zip.
site_name: Areal Patterns
site_dir: manual
strict: true
# Opened from disk, the address of a folder shows a list of files instead of its index.html.
use_directory_urls: false
theme:
  name: null
  custom_dir: scripts/manual/theme
plugins: []
watch: [README.md, CONTRIBUTING.md]
hooks:
  - scripts/manual/hooks.py
markdown_extensions:
  - def_list
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

# Paths start at the root of the repository. Every page under docs/ must be listed, or the build
# fails. The hooks add the page of each algorithm and of each Python name.
nav:
  - Home: README.md
  - User's guide:
      - Tutorial: docs/tutorial.md
      - docs/shuffling.md
      - docs/choosing.md
      - docs/findclusters.md
      - docs/near.md
      - docs/input.md
      - docs/results.md
      - docs/maps.md
      - docs/reporting.md
      - docs/outputs.md
      - docs/limits.md
      - docs/upgrading.md
      - docs/python.md
      - docs/glossary.md
  - Reference:
      - docs/parameters.md
      - docs/fields.md
      - docs/api.md
      - docs/methods.md
      - docs/validation.md
      - docs/performance.md
      - docs/platforms.md
      - samples/README.md
  - For developers:
      - CONTRIBUTING.md
      - docs/architecture.md
      - docs/engine.md
      - tests/data/README.md
      - tests/data/cases/README.md
