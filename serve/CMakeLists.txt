terrane_library(serve
  entity_routes.cpp files.cpp form.cpp grid_tiles.cpp guard.cpp jobs.cpp message_log.cpp
  run_routes.cpp run_view.cpp service.cpp site.cpp store.cpp view_routes.cpp worker.cpp)
target_link_libraries(terrane_serve
  PUBLIC terrane_workflow
  PRIVATE nlohmann_json::nlohmann_json httplib::httplib PkgConfig::zip)
# Its headers cost more than its code, so they are read once.
set_target_properties(terrane_serve PROPERTIES UNITY_BUILD_BATCH_SIZE 0)
terrane_embed(terrane_serve api_description docs/openapi.json)
terrane_quick_to_compile(terrane_serve)

find_program(NPM npm)
if(TERRANE_VIEWER AND NPM)
  file(GLOB_RECURSE web_files CONFIGURE_DEPENDS web/src/*)
  file(GLOB web_settings CONFIGURE_DEPENDS LIST_DIRECTORIES false web/*)
  set(pages ${PROJECT_BINARY_DIR}/share/terrane/web)
  add_custom_command(OUTPUT ${pages}/index.html
    COMMAND ${CMAKE_COMMAND} -DSOURCE=${CMAKE_CURRENT_SOURCE_DIR}/web -DSTAGE=${PROJECT_BINARY_DIR}/web
            -DTARGET=${pages} -DNPM=${NPM} -P ${PROJECT_SOURCE_DIR}/cmake/viewer.cmake
    DEPENDS ${web_files} ${web_settings}
    COMMENT "Building the viewer"
    VERBATIM)
  add_custom_target(terrane_viewer ALL DEPENDS ${pages}/index.html)
elseif(TERRANE_VIEWER)
  message(STATUS "There is no npm, so Terrane is built without its viewer.")
endif()
