terrane_library(models
  library.cpp life/life.cpp diffusion/diffusion.cpp spread/spread.cpp
  wildfire/front.cpp wildfire/fuel_models.cpp wildfire/rothermel.cpp wildfire/surroundings.cpp
  wildfire/wildfire.cpp)
target_link_libraries(terrane_models PUBLIC terrane_core)
