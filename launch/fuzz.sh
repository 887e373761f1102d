#!/usr/bin/env bash
# Builds a libFuzzer target of tests/fuzz and runs it.
# Usage: launch/fuzz.sh TARGET [SECONDS]
set -euo pipefail
cd "$(dirname "$0")/.."
# shellcheck source=launch/setup.sh
. launch/setup.sh

target=${1:?name a target of tests/fuzz, such as model_fuzz}
install_packages "${build_packages[@]}" clang-16 libclang-rt-16-dev
build_terrane fuzz "$target"
corpus=build-fuzz/corpus/$target
mkdir -p "$corpus"
split -l 1 "tests/fuzz/$target.seeds" "$corpus/seed"
[[ $target =~ data|service ]] || cp models/*/*.yaml models/*/*.xml "$corpus" --no-clobber || true
"build-fuzz/bin/$target" "$corpus" -max_total_time="${2:-600}" -timeout=30 -max_len=2000 -artifact_prefix=build-fuzz/
