"""A Spack recipe for a checkout of Terrane. It has not been tried with Spack itself."""

from spack.package import CMakePackage, conflicts, depends_on, variant, version


class Terrane(CMakePackage):
    """An MPI-distributed Parallel DEVS simulator for landscapes."""

    # `spack dev-build` takes the sources from the current folder.
    has_code = False
    version("main")

    variant("viewer", default=False, description="Build the map viewer, whose packages npm fetches")

    depends_on("cmake@3.25:", type="build")
    depends_on("pkgconfig", type="build")
    depends_on("npm", type="build", when="+viewer")

    depends_on("mpi")
    depends_on("boost@1.74: +graph +mpi +serialization")
    depends_on("cairo +fc +ft +png")
    depends_on("cli11")
    depends_on("cpp-httplib")
    depends_on("fmt@9")
    depends_on("gdal@3.6: +geos +netcdf +png +sqlite3")
    depends_on("giflib")
    depends_on("hdf5@1.10: +hl +mpi")
    depends_on("libxml2")
    depends_on("libxslt")
    depends_on("libzip")
    depends_on("zlib-api")
    depends_on("metis")
    depends_on("nlohmann-json")
    depends_on("random123")
    depends_on("udunits")
    depends_on("xxhash")
    depends_on("yaml-cpp@0.7")

    conflicts("%gcc@:11")

    def cmake_args(self) -> list[str]:
        return [
            self.define("TERRANE_TESTS", False),
            self.define_from_variant("TERRANE_VIEWER", "viewer"),
        ]
