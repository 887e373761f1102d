terrane_library(launch
  commands/build_command.cpp commands/compose_command.cpp commands/convert_command.cpp
  commands/ensemble_command.cpp commands/ensemble_design.cpp commands/export_command.cpp
  commands/installed_files.cpp commands/models_command.cpp commands/run_command.cpp
  commands/scale_command.cpp commands/scaling.cpp commands/slurm_command.cpp run/assembly.cpp
  run/balancer.cpp run/checkpoints.cpp run/memory_budget.cpp run/network_run.cpp run/progress.cpp
  run/recorder.cpp run/resumption.cpp run/simulation.cpp run/tile_loader.cpp study/catalog.cpp
  study/cell_binding.cpp study/link_binding.cpp study/model_loader.cpp study/network_binding.cpp
  study/network_loader.cpp study/set_instances.cpp study/study.cpp study/value_conversion.cpp
  study/zones_and_totals.cpp system/machine.cpp system/process.cpp system/signals.cpp)
target_link_libraries(terrane_launch PUBLIC terrane_workflow terrane_models terrane_native)

add_executable(terrane commands/cluster_options.cpp commands/command_line.cpp commands/main.cpp commands/service_options.cpp
  system/session_folder.cpp)
target_link_libraries(terrane PRIVATE terrane_launch terrane_serve CLI11::CLI11)
terrane_warnings(terrane)
terrane_loads_models(terrane)
if(TARGET terrane_viewer)
  add_dependencies(terrane terrane_viewer)
endif()
terrane_quick_to_compile(terrane_launch run/tile_loader.cpp)
target_compile_options(terrane PRIVATE -O0)
