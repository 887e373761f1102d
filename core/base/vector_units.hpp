#pragma once

/// Compiles a function for each kind of CPU, and picks one when the program starts.
#if defined(__x86_64__) && !defined(__clang__)
#define TERRANE_FOR_EACH_VECTOR_UNIT [[gnu::target_clones("avx2", "default")]]
#else
#define TERRANE_FOR_EACH_VECTOR_UNIT
#endif
