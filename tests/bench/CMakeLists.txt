terrane_test_program(terrane_bench bench.cpp)
