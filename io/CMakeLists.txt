# Text files need neither MPI nor GDAL, so the model language can use them alone.
terrane_library(text
  archive.cpp ascii_grid.cpp cf/calendar.cpp confinement.cpp date_time.cpp dated_names.cpp
  encoding.cpp grib_scan.cpp json.cpp mapped_file.cpp table.cpp table_notes.cpp text.cpp
  time_column.cpp time_stamps.cpp unit_spellings.cpp units.cpp value.cpp value_column.cpp yaml.cpp
  yaml_parser.cpp)
target_link_libraries(terrane_text
  PUBLIC terrane_core
  PRIVATE yaml-cpp nlohmann_json::nlohmann_json PkgConfig::zip ZLIB::ZLIB ${UDUNITS_LIBRARY})
target_include_directories(terrane_text SYSTEM PRIVATE ${UDUNITS_INCLUDE_DIR})

terrane_library(exchange
  network_description.cpp network_file.cpp network_json.cpp network_xml.cpp xml.cpp)
target_link_libraries(terrane_exchange PUBLIC terrane_text PRIVATE LibXslt::LibXslt LibXml2::LibXml2)
terrane_embed(terrane_exchange pdevs_schema docs/pdevs.xsd)
terrane_quick_to_compile(terrane_exchange)

terrane_library(io
  alignment.cpp area_sum.cpp attribute_table.cpp band_index.cpp band_reader.cpp bearings.cpp
  cf/array.cpp cf/axes.cpp cf/chunk_cache.cpp cf/classic_format.cpp cf/coordinates.cpp
  cf/grid_mapping.cpp cf/location.cpp cf/reader.cpp chart.cpp checkpoint_file.cpp columns.cpp
  crs.cpp curvilinear_mesh.cpp data_spec.cpp devs_log.cpp diff.cpp ensemble_maps.cpp events.cpp
  feature_source.cpp gdal.cpp georeference.cpp grib.cpp grids.cpp hdf5.cpp hillshade.cpp
  indirect_inputs.cpp input_hash.cpp legend.cpp link_spec.cpp map_exporter.cpp map_scale.cpp
  metadata.cpp metadata_file.cpp metadata_match.cpp network_outline.cpp picture.cpp
  raster_export.cpp raster_file.cpp raster_on_grid.cpp raster_reader.cpp raster_source.cpp
  raster_stack.cpp results_folder.cpp run_report.cpp running_totals.cpp scenario.cpp series.cpp
  sheet.cpp stack_listing.cpp tile_writer.cpp timeline.cpp totals.cpp trace_reader.cpp
  trace_writer.cpp vector/geometry.cpp vector/layer.cpp vector/layer_files.cpp vector/placement.cpp
  warper.cpp)
target_link_libraries(terrane_io
  PUBLIC terrane_comm terrane_exchange
  PRIVATE GDAL::GDAL hdf5::hdf5_hl hdf5::hdf5 nlohmann_json::nlohmann_json PkgConfig::cairo
          PkgConfig::xxhash GIF::GIF)
terrane_quick_to_compile(terrane_text)
terrane_quick_to_compile(terrane_io raster_reader.cpp tile_writer.cpp)

terrane_library(workflow
  workflow/attribute_tasks.cpp workflow/distance_tasks.cpp workflow/expression.cpp
  workflow/feature_export.cpp workflow/operations.cpp workflow/overlay_tasks.cpp
  workflow/raster_tasks.cpp workflow/road_graph.cpp workflow/road_tasks.cpp
  workflow/workflow_check.cpp workflow/workflow_run.cpp)
target_link_libraries(terrane_workflow PUBLIC terrane_io PRIVATE GDAL::GDAL Boost::headers)
terrane_quick_to_compile(terrane_workflow workflow/road_graph.cpp)
