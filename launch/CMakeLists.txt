terrane_library(launch
  assembly.cpp balancer.cpp binding.cpp build_command.cpp catalog.cpp checkpoints.cpp
  compose_command.cpp conversion.cpp convert_command.cpp ensemble_command.cpp ensemble_design.cpp
  export_command.cpp link_binding.cpp machine.cpp measures.cpp members.cpp memory_budget.cpp
  model_loader.cpp models_command.cpp network_binding.cpp network_loader.cpp network_run.cpp
  progress.cpp recorder.cpp resumption.cpp run_command.cpp scale_command.cpp scaling.cpp share.cpp
  shell.cpp signals.cpp simulation.cpp slurm_command.cpp study.cpp tile_loader.cpp)
target_link_libraries(terrane_launch PUBLIC terrane_workflow terrane_models terrane_native)

add_executable(terrane cluster_options.cpp command_line.cpp main.cpp service_options.cpp
  session_folder.cpp)
target_link_libraries(terrane PRIVATE terrane_launch terrane_serve CLI11::CLI11)
terrane_warnings(terrane)
terrane_loads_models(terrane)
if(TARGET terrane_viewer)
  add_dependencies(terrane terrane_viewer)
endif()
terrane_quick_to_compile(terrane_launch tile_loader.cpp)
target_compile_options(terrane PRIVATE -O0)
