# Cuba stays a shared library of its own: the system's, else one linked from pySecDec's archive.

system_cuba = run_command(
  py, '-c', 'import ctypes.util; print(ctypes.util.find_library("cuba") or "")', check: true,
).stdout().strip()
if system_cuba != ''
  message('Cuba: the system\'s ' + system_cuba)
  subdir_done()
endif

archive = run_command(
  py, '-c',
  'import importlib.metadata as m; ' +
  'print(m.distribution("pysecdec").locate_file("pySecDecContrib/lib/libcuba.a"))',
  check: false,
).stdout().strip()

cc = meson.get_compiler('c')
link = ['-shared', '-Wl,-soname,libcuba.so', '-Wl,--whole-archive', archive,
        '-Wl,--no-whole-archive', '-lm']
if archive == '' or not cc.links('int unused;', args: link, name: 'Cuba as a shared library')
  warning('Building without Cuba: found neither a shared libcuba nor a usable libcuba.a in the ' +
          'package pysecdec. Only the integrators vegas, suave, cuhre and divonne need it.')
  subdir_done()
endif

folder = py.get_install_dir() / 'memnlo_bridge' / 'method' / 'integrators' / 'cuba'
custom_target(
  'libcuba',
  output: 'libcuba.so',
  command: [cc.cmd_array(), link, '-o', '@OUTPUT@'],
  install: true,
  install_dir: folder,
)
install_data('NOTICE', 'COPYING', 'COPYING.LESSER', install_dir: folder)
