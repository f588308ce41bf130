fc = meson.get_compiler('fortran')

# No -ffast-math: the loop integrals rely on signed zeros, and the status codes on NaN.
fortran_flags = fc.get_supported_arguments(
  '-std=f2018',
  '-fimplicit-none',
  '-frecursive',        # locals on the stack, never static: calls may run in several threads
  '-fcx-fortran-rules',
  '-fno-math-errno',
  '-fno-trapping-math',
)

# Without OpenMP its directives are comments, and every batch runs in the calling thread.
openmp = dependency('openmp', language: 'fortran', required: false)

common = static_library('common', 'common/kinds.f90', 'common/parameters.f90',
                        'common/faults.f90', 'common/processor.f90', 'common/tasks.f90',
                        'common/parton_cuts.f90',
                        fortran_args: fortran_flags, pic: true)

subdir('hh')
subdir('backgrounds')

kernels = files(
  'hh/batches.f90',
  'hh/vector_bits.c',
  'pdf/cubic_spline.f90',
  'pdf/log_bicubic.f90',
  'pdf/trilinear.f90',
  'sampling/exponentials.f90',
  'sampling/refinement.f90',
  'sampling/soft_recoil.f90',
  'trees/batches.f90',
  'blocks/batches.f90',
)

# Plain subroutines with f2py directives: all that Python sees of the library.
bindings = files(
  'bindings/faults.f90',
  'bindings/hh.f90',
  'bindings/parameters.f90',
  'bindings/pdf.f90',
  'bindings/sampling.f90',
  'bindings/trees.f90',
  'bindings/backgrounds.f90',
)

library = static_library('memnlo', kernels + bindings, fortran_args: fortran_flags, pic: true,
                         link_with: [common] + top_loops + backgrounds, dependencies: openmp)

numpy_paths = run_command(
  py, '-c', 'import numpy, numpy.f2py; print(numpy.get_include()); print(numpy.f2py.get_include())',
  check: true,
).stdout().strip().split('\n')

wrapper = custom_target(
  'f2py wrapper',
  input: bindings,
  output: '_enginemodule.c',
  command: [py, '-m', 'numpy.f2py', '@INPUT@', '-m', '_engine', '--lower', '--quiet',
            '--skip-empty-wrappers', '--build-dir', '@OUTDIR@'],
)

py.extension_module(
  '_engine',
  [wrapper, numpy_paths[1] / 'fortranobject.c'],
  c_args: ['-isystem', numpy_paths[0], '-isystem', numpy_paths[1]],
  link_with: library,
  link_language: 'fortran',
  install: true,
  subdir: 'memnlo_bridge',
)
