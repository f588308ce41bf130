project(
  'memnlo_bridge', 'c',
  version: '0.1.0',
  meson_version: '>=1.1',
  default_options: ['buildtype=release'],
)

if not add_languages('fortran', native: false, required: false)
  error('memnlo_bridge needs a Fortran compiler and found none. Install gfortran ' +
        '(Debian, Ubuntu: apt-get install gfortran; macOS: brew install gcc), or name one in FC.')
endif

py = import('python').find_installation(pure: false)

subdir('fortran')
subdir('cuba')

install_subdir(
  'src/memnlo_bridge',
  install_dir: py.get_install_dir(),
  exclude_directories: run_command(
    py, '-c',
    'import pathlib; r = pathlib.Path("src/memnlo_bridge"); ' +
    'print(*(p.relative_to(r) for p in r.rglob("__pycache__")))',
    check: true,
  ).stdout().split(),
)
