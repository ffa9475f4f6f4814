# The quick tests and the README's first commands, on each system that mlrun is written for. .ci/run has the other checks.
name: systems
on:
  push:
    branches: [main]
  pull_request:
  workflow_dispatch:
permissions:
  contents: read
jobs:
  test:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-latest, macos-latest, windows-latest]
        node: ["20", "lts/*"]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 45
    env:
      MLRUN_OFFLINE: "1"
    steps:
      - uses: actions/checkout@v6
      - uses: actions/setup-node@v6
        with:
          node-version: ${{ matrix.node }}
          cache: npm
      # A step for each command: they run in each system's own shell, and PowerShell goes on after one that fails.
      - run: npm ci
      - run: npm start
      - run: npm install -g .
      - run: mlrun auto experiments/data/tickets.csv --label team --effort low
      - run: mlrun predict results/tickets experiments/data/tickets.csv --to scored.csv
      - run: npm test
        if: ${{ !cancelled() }}
