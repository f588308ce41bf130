# The top loop is written once and compiled five times: in double precision for three instruction
# sets, of which batches.f90 picks one at run time, and in two wider precisions.
variants = {
  'portable': {'kind': 'dp', 'flags': []},
  'avx2': {'kind': 'dp', 'flags': ['-mavx2']},
  'avx512': {'kind': 'dp', 'flags': ['-mavx512f', '-mavx512dq', '-mprefer-vector-width=512']},
  'extended': {'kind': 'xp', 'flags': []},
  'quadruple': {'kind': 'qp', 'flags': []},
}

top_loop_flags = fortran_flags + fc.get_supported_arguments(
  '-ffp-contract=off',  # no fused multiply-add: the same bits in every lane and instruction set
  '-O2',                # -O3 unrolls the loops over lanes before it can vectorise them
  '-fno-tree-loop-distribute-patterns',  # a row is too short for memcpy and memset
  '-fno-semantic-interposition',         # or no public procedure is inlined
)

# An operation on a row is one instruction to run, but looks like a loop to the inliner.
vector_flags = fc.get_supported_arguments(
  '-ftree-vectorize',
  '-fpeel-loops',
  '-finline-limit=400',
  '--param=inline-unit-growth=300',
  '--param=large-stack-frame-growth=10000',
)

fs = import('fs')
top_loops = []
foreach name, variant : variants
  vectorised = variant['kind'] == 'dp'
  modules = ''
  foreach part : ['lanes', vectorised ? 'logarithm_series' : 'logarithm_intrinsic',
                  'dilogarithm', 'scalar_integrals', 'born_form_factors', 'five_point',
                  'tensor_integrals', 'spin', 'currents', 'top_loop', 'contact_tree', 'squared']
    # The marker makes the compiler's messages point to the source.
    file = part + '.f90.in'
    modules += '# 1 "' + meson.current_source_dir() / file + '"\n' + fs.read(file)
  endforeach
  modules = modules.replace('@variant@', name).replace('@kind@', variant['kind'])
  source = configure_file(
    input: 'variant.f90.in',
    output: name + '.f90',
    configuration: {'modules': modules.replace('@lanes@', vectorised ? '8' : '1')},
  )
  top_loops += static_library(
    name, source, link_with: common, pic: true,
    fortran_args: top_loop_flags + (vectorised ? vector_flags : [])
                  + fc.get_supported_arguments(variant['flags']),
  )
endforeach
