/* The widest vectors that both the processor and the operating system support, among those that
 * the top loop is compiled for. Fortran has no way to ask. */
int memnlo_vector_bits(void) {
#if defined(__x86_64__) && defined(__GNUC__)
  if (__builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq")) return 512;
  if (__builtin_cpu_supports("avx2")) return 256;
#endif
  return 128;
}
