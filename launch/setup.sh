# shellcheck shell=bash disable=SC2034
# Shared by demo.sh and test.sh: installs what is missing, then builds.

build_packages=(
  g++ cmake ninja-build pkg-config
  libopenmpi-dev openmpi-bin libboost-mpi-dev libboost-serialization-dev libhdf5-openmpi-dev
  libgdal-dev libyaml-cpp-dev nlohmann-json3-dev libcli11-dev libfmt-dev librandom123-dev
  libudunits2-dev libxxhash-dev libcairo2-dev libgif-dev fonts-dejavu-core
  libmetis-dev libboost-graph-dev libxml2-dev libxslt1-dev libcpp-httplib-dev libzip-dev zlib1g-dev
  libgtest-dev libgmock-dev python3-jsonschema
)
# Node.js from elsewhere brings its own npm, which Debian's would conflict with.
command -v npm >/dev/null || build_packages+=(nodejs npm)
test_packages=(
  chromium curl dpkg-dev file gdal-bin git
  libeccodes-tools python3-cftime python3-gdal python3-h5py python3-netcdf4 python3-pyproj
  python3-xarray python3-zarr
)
cluster_packages=(slurmctld slurmd slurm-client munge iproute2 curl)
lint_packages=(clang-format-16 clang-tidy-16 shellcheck flake8 mypy)

# install_packages NAME...: installs those that are missing, or lists them if it cannot.
install_packages() {
  if ! command -v apt-get >/dev/null || ! command -v dpkg-query >/dev/null; then
    echo "This is not Debian, so nothing is installed for you. Terrane needs the equivalents of:"
    printf '  %s\n' "$@"
    return
  fi
  local missing=() package
  for package in "$@"; do
    if [[ $(dpkg-query -W -f='${db:Status-Status}' "$package" 2>/dev/null) != installed ]]; then
      missing+=("$package")
    fi
  done
  ((${#missing[@]})) || return 0

  local as_root=()
  if ((EUID != 0)); then
    if ! command -v sudo >/dev/null; then
      echo "Ask an administrator to run: apt-get install ${missing[*]}" >&2
      return 1
    fi
    as_root=(sudo)
  fi
  echo "Installing ${missing[*]}"
  "${as_root[@]}" apt-get update -qq
  "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive \
    apt-get install -y -qq --no-install-recommends "${missing[@]}" >/dev/null
}

# build_terrane PRESET [TARGET]
build_terrane() {
  cmake --preset "$1" >/dev/null
  cmake --build --preset "$1" ${2:+--target "$2"}
}

# Lets mpirun start as root, as in a container, and with more ranks than cores.
allow_local_mpirun() {
  export OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1
  export OMPI_MCA_rmaps_base_oversubscribe=1
}
