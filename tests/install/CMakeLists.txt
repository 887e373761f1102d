# A user's project with one model in C++. It finds an installed Terrane, or fetches one.
cmake_minimum_required(VERSION 3.25)
project(Sandpile LANGUAGES CXX)

if(TERRANE_URL)
  include(FetchContent)
  FetchContent_Declare(Terrane GIT_REPOSITORY ${TERRANE_URL} GIT_TAG ${TERRANE_TAG})
  FetchContent_MakeAvailable(Terrane)
else()
  find_package(Terrane REQUIRED)
endif()

terrane_add_model(sandpile sandpile.cpp)
terrane_add_model(released released_plugin.cpp)
