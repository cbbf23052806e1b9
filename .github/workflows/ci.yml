name: CI

on:
  push:
  pull_request:

permissions:
  contents: read

jobs:
  ci:
    runs-on: ubuntu-latest
    container: debian:12 # It has the version of clang-format that the code is formatted with.
    timeout-minutes: 40
    steps:
      - uses: actions/checkout@v4
      - run: .ci/run
