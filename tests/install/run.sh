#!/usr/bin/env bash
# Installs a build in both ways, and uses each copy as someone without the sources would.
# Usage: tests/install/run.sh BUILD [--fetch]    --fetch also builds all of HEAD through FetchContent
set -euo pipefail
build=$(realpath "$1")
here=$(dirname "$(realpath "$0")")
sources=$(realpath "$here/../..")
scratch=$(mktemp -d)
trap 'jobs -p | xargs -r kill; rm -rf "$scratch"' EXIT
cd "$scratch"
export TERRANE_CACHE=$scratch/cache OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1
export OMPI_MCA_rmaps_base_oversubscribe=1

fail() {
  echo "FAILED: $*" >&2
  exit 1
}

# use_program PREFIX
use_program() {
  local terrane=$1/bin/terrane address
  ! grep -rlF "$sources/" "$1" || fail "these files name the checkout"
  [[ -e $1/share/man/man1/terrane.1 ]] || fail "there is no man page"
  rm -rf fire own cache
  "$terrane" example wildfire fire >/dev/null
  mpirun -n 2 "$terrane" run fire/example.yaml -o fire/out --until '1 h' --quiet
  "$terrane" diff fire/out wanted/out
  cp -r "$1/share/terrane/examples/life" own
  "$terrane" run own/example.yaml -o own/out --set components.life.model=life.yaml --backend native --quiet
  [[ -n $(find cache -name '*.so') ]] || fail "the model file was not compiled"
  [[ -d $build/web ]] || return 0
  "$terrane" view fire/out --port 0 >view.out &
  until address=$(grep -o 'http://.*' view.out); do
    kill -0 $! || fail "the viewer did not start"
    sleep 0.1
  done
  curl --silent --fail --noproxy '*' "$address" | grep -q '/assets/' || fail "the viewer has no page"
  curl --silent --fail --noproxy '*' "${address}api/view" | grep -q '"has_terrain":true' || fail "the viewer has no run"
  kill $! && wait $! && rm view.out
}

# use_headers PREFIX: each released header compiles alone by its old path, and so does each supported one.
use_headers() {
  { cat "$sources/cmake/released_headers.txt" && (cd "$1/include" && ls terrane/*.hpp); } |
    xargs -P 2 -I HEADER g++ -std=c++20 -fsyntax-only -DTERRANE_INTERFACE='""' -I "$1/include" \
      -I "$1/include/terrane" -include HEADER -x c++ /dev/null
}

# configure_model CMAKE_OPTION...
configure_model() {
  rm -rf model
  "$build/bin/terrane" example sandpile model >/dev/null
  cp "$here/CMakeLists.txt" "$here/released_plugin.cpp" model
  cmake -S model -B model/build -G Ninja -DCMAKE_BUILD_TYPE=Release "$@" >/dev/null
}

# build_model PROGRAM
build_model() {
  cmake --build model/build
  "$build/bin/terrane" build model/sandpile.cpp -o model/sandpile.so
  "$build/bin/terrane" build model/released_plugin.cpp -o model/released.so
  for library in model/released.so model/build/released.so; do "$1" models "$library" >/dev/null; done
  "$build/bin/terrane" run model/example.yaml -o model/wanted --quiet
  cp model/build/sandpile.so model
  mpirun -n 2 "$1" run model/example.yaml -o model/out --quiet
  "$1" diff model/out model/wanted
}

"$build/bin/terrane" run "$sources/models/wildfire/example.yaml" -o wanted/out --until '1 h' --quiet

cmake --install "$build" --prefix first >/dev/null
mv first "moved to é"
use_program "$scratch/moved to é"
use_headers "$scratch/moved to é"
configure_model "-DCMAKE_PREFIX_PATH=$scratch/moved to é"
build_model "moved to é/bin/terrane"

cpack --config "$build/CPackConfig.cmake" -B package >/dev/null
dpkg-deb --field package/*.deb Depends | grep -q libgdal || fail "the package does not ask for its libraries"
dpkg-deb --extract package/*.deb unpacked
use_program "$scratch/unpacked/usr"

if git -C "$sources" rev-parse HEAD >/dev/null 2>&1; then
  configure_model "-DTERRANE_URL=file://$sources" "-DTERRANE_TAG=$(git -C "$sources" rev-parse HEAD)"
  [[ ${2:-} != --fetch ]] || build_model model/build/_deps/terrane-build/bin/terrane
fi
echo "The installed copies work."
