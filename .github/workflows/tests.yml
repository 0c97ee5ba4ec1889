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
  tests:
    name: ${{ matrix.os }}, Python ${{ matrix.python }}
    runs-on: ${{ matrix.os }}
    timeout-minutes: 60
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-latest, windows-latest, macos-latest]
        # The oldest Python that run.py accepts, and the newest release.
        python: ["3.11", "3.x"]
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-python@v6
        with:
          python-version: ${{ matrix.python }}
          check-latest: true
      # The runners come with Chrome, which the browser tests find.
      - name: Run the README's command
        run: python run.py test
      - name: Check lint, format and types
        if: ${{ !cancelled() && runner.os == 'Linux' && matrix.python == '3.11' }}
        run: |
          .venv/bin/ruff check .
          .venv/bin/ruff format --check .
          .venv/bin/mypy
      - name: Build the manual, which fails on a broken link
        if: ${{ !cancelled() && runner.os == 'Linux' && matrix.python == '3.11' }}
        run: .venv/bin/zensical build --clean --strict
