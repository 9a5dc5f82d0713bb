name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  ci:
    # The corpus is not distributed. A runner that has it is named by these two repository variables.
    runs-on: ${{ vars.ASPECT_RUNNER || 'ubuntu-latest' }}
    timeout-minutes: 90
    env:
      ASPECT_CORPUS: ${{ vars.ASPECT_CORPUS }}
    steps:
      - uses: actions/checkout@v4
        with:
          # The released commits, whose APIs and tests the present code is held to.
          fetch-depth: 0
      - run: |
          if [ -n "$ASPECT_CORPUS" ]; then .ci/run; else .ci/run --without-corpus; fi
