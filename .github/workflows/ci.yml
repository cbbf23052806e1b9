name: CI

on:
  push:
  pull_request:

permissions:
  contents: read

jobs:
  ci:
    runs-on: ubuntu-latest
    # Debian 12 has the version of clang-format that the code is formatted with. This image adds git.
    container: buildpack-deps:bookworm-scm
    timeout-minutes: 40
    steps:
      - uses: actions/checkout@v4
      - run: .ci/run
        env: # The checkout belongs to another user than the container's.
          GIT_CONFIG_COUNT: 1
          GIT_CONFIG_KEY_0: safe.directory
          GIT_CONFIG_VALUE_0: ${{ github.workspace }}
