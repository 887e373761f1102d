# Text files need neither MPI nor GDAL, so the model language can use them alone.
terrane_library(text
  tables/ascii_grid.cpp tables/table.cpp tables/table_notes.cpp tables/time_column.cpp
  tables/time_stamps.cpp tables/value_column.cpp text/archive.cpp text/calendar.cpp
  text/confinement.cpp text/date_time.cpp text/dated_names.cpp text/encoding.cpp text/grib_scan.cpp
  text/json.cpp text/mapped_file.cpp text/text.cpp text/unit_spellings.cpp text/units.cpp
  text/value.cpp text/yaml.cpp text/yaml_parser.cpp)
target_link_libraries(terrane_text
  PUBLIC terrane_core
  PRIVATE yaml-cpp nlohmann_json::nlohmann_json PkgConfig::zip ZLIB::ZLIB ${UDUNITS_LIBRARY})
target_include_directories(terrane_text SYSTEM PRIVATE ${UDUNITS_INCLUDE_DIR})

terrane_library(exchange
  network/network_description.cpp network/network_file.cpp network/network_json.cpp
  network/network_xml.cpp network/xml.cpp)
target_link_libraries(terrane_exchange PUBLIC terrane_text PRIVATE LibXslt::LibXslt LibXml2::LibXml2)
terrane_embed(terrane_exchange pdevs_schema docs/pdevs.xsd)
terrane_quick_to_compile(terrane_exchange)

terrane_library(io
  cf/array.cpp cf/axes.cpp cf/chunk_cache.cpp cf/classic_format.cpp cf/coordinates.cpp
  cf/grid_mapping.cpp cf/location.cpp cf/reader.cpp export/chart.cpp export/devs_log.cpp
  export/drawing.cpp export/ensemble_maps.cpp export/hillshade.cpp export/legend.cpp
  export/map_exporter.cpp export/picture.cpp export/raster_export.cpp gis/band_index.cpp
  gis/bearings.cpp gis/crs.cpp gis/curvilinear_mesh.cpp gis/gdal.cpp gis/georeference.cpp
  gis/indirect_inputs.cpp gis/raster_reader.cpp metadata/metadata.cpp metadata/metadata_file.cpp
  metadata/metadata_match.cpp raster/band_reader.cpp raster/grib.cpp raster/grids.cpp
  raster/map_scale.cpp raster/raster_file.cpp raster/stack_listing.cpp results/checkpoint_file.cpp
  results/columns.cpp results/diff.cpp results/event_trace.cpp results/hdf5.cpp
  results/input_hash.cpp results/network_outline.cpp results/results_folder.cpp
  results/run_report.cpp results/tile_writer.cpp results/totals.cpp results/trace_reader.cpp
  results/trace_writer.cpp scenario/data_spec.cpp scenario/link_spec.cpp scenario/scenario.cpp
  series/running_totals.cpp series/series.cpp series/timeline.cpp sources/alignment.cpp
  sources/area_sum.cpp sources/feature_source.cpp sources/raster_on_grid.cpp
  sources/raster_source.cpp sources/raster_stack.cpp sources/warper.cpp vector/attribute_table.cpp
  vector/geometry.cpp vector/layer.cpp vector/layer_files.cpp vector/placement.cpp)
target_link_libraries(terrane_io
  PUBLIC terrane_comm terrane_exchange
  PRIVATE GDAL::GDAL hdf5::hdf5_hl hdf5::hdf5 nlohmann_json::nlohmann_json PkgConfig::cairo
          PkgConfig::xxhash GIF::GIF)
terrane_quick_to_compile(terrane_text)
terrane_quick_to_compile(terrane_io gis/raster_reader.cpp results/tile_writer.cpp)

terrane_library(workflow
  workflow/attribute_tasks.cpp workflow/distance_tasks.cpp workflow/expression.cpp
  workflow/feature_export.cpp workflow/operations.cpp workflow/overlay_tasks.cpp
  workflow/raster_tasks.cpp workflow/road_graph.cpp workflow/road_tasks.cpp
  workflow/workflow_check.cpp workflow/workflow_run.cpp)
target_link_libraries(terrane_workflow PUBLIC terrane_io PRIVATE GDAL::GDAL Boost::headers)
terrane_quick_to_compile(terrane_workflow workflow/road_graph.cpp)
