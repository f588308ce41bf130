# The trees and the backgrounds' blocks are compiled for the same instruction sets as the top loop.
# Each folder's batches.f90 picks one at run time. The trees also have a copy in single precision.
folders = {
  'tree': ['lanes', 'vectors', 'weyl', 'dirac', 'schedule', 'clusters', 'currents', 'colour',
           'processes', 'amplitude', 'externals', 'channels'],
  'block': ['top_pair', 'three_partons'],
}

backgrounds = []
foreach kind, parts : folders
  modules = ''
  foreach part : parts
    file = meson.project_source_root() / 'fortran' / kind + 's' / part + '.f90'
    modules += '# 1 "' + file + '"\n' + fs.read(file)
  endforeach
  copies = {kind: modules}
  if kind == 'tree'
    copies += {'single_tree': modules.replace('wp => dp', 'wp => sp')}
  endif
  foreach copy, text : copies
    foreach name : ['portable', 'avx2', 'avx512']
      source = configure_file(
        input: 'variant.f90.in',
        output: f'@name@_@copy@s.f90',
        configuration: {'modules': text.replace(f'memnlo_@kind@_', f'memnlo_@name@_@copy@_')},
      )
      backgrounds += static_library(
        f'@name@_@copy@s', source, link_with: common, pic: true,
        fortran_args: fortran_flags + fc.get_supported_arguments(
          ['-ffp-contract=off', '-fno-semantic-interposition'] + variants[name]['flags'],
        ),
      )
    endforeach
  endforeach
endforeach
