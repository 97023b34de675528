name: Tests

on:
  push:
    branches: [main]
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

concurrency:
  group: ${{ github.workflow }}-${{ github.ref }}
  cancel-in-progress: true

jobs:
  qgis:
    name: Everything, in the QGIS of ${{ matrix.image }}
    runs-on: ubuntu-latest
    timeout-minutes: 90
    strategy:
      fail-fast: false
      matrix:
        image: ["debian:12", "debian:13"]
    container:
      image: ${{ matrix.image }}
      # The tests kill worker processes, and something has to reap them.
      options: --init
    env:
      LANG: C.UTF-8
    steps:
      - uses: actions/checkout@v4
      - run: .ci/run

  core:
    name: The core, on ${{ matrix.os }} with Python ${{ matrix.python }}
    runs-on: ${{ matrix.os }}
    timeout-minutes: 45
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-latest, windows-latest, macos-latest]
        python: ["3.9", "3.13"]
        include:
          # With numpy 1.x, the default integer on Windows has 32 bits.
          - python: "3.9"
            numpy: numpy<2
          - python: "3.13"
            numpy: numpy>=2
    env:
      OPENBLAS_NUM_THREADS: "1"
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: ${{ matrix.python }}
      - run: python scripts/package.py
      - run: python -m pip install ".[test,dask]" "${{ matrix.numpy }}" pytest-xdist
      # Error rates take long, and the job above measures them.
      - run: pytest tests/core -m "not error_rates" --numprocesses auto --dist worksteal
