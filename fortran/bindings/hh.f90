!> Batches of HH amplitudes; see memnlo_hh_batches. A point with a NaN gives NaN.
!> fortran/hh/squared.f90.in names the rows.

subroutine hh_born(n, pt2, pz2, vector_bits, threads, rows, coefficients)
  use memnlo_hh_batches, only: born_batch
  implicit none
  !f2py threadsafe
  !f2py intent(hide) n
  !f2py integer optional :: vector_bits = 512
  !f2py integer optional :: threads = 1
  !f2py integer optional, check(rows == 3 || rows == 5 || rows == 11) :: rows = 3
  integer, intent(in) :: n, vector_bits, threads, rows
  double precision, intent(in) :: pt2(n), pz2(n)
  double precision, intent(out) :: coefficients(rows, n)

  call born_batch(pt2, pz2, vector_bits, threads, coefficients)
end subroutine hh_born

subroutine hh_real(n, channels, p, gluons, tolerance, vector_bits, threads, rows, coefficients, &
                   status)
  use memnlo_hh_batches, only: real_batch
  implicit none
  !f2py threadsafe
  !f2py intent(hide) n, channels
  !f2py integer optional :: vector_bits = 512
  !f2py integer optional :: threads = 1
  !f2py integer optional, check(rows == 3 || rows == 6) :: rows = 3
  integer, intent(in) :: n, channels, gluons(channels), vector_bits, threads, rows
  double precision, intent(in) :: p(4, 5, n), tolerance
  double precision, intent(out) :: coefficients(rows, channels, n)
  integer, intent(out) :: status(channels, n)

  call real_batch(p, gluons, tolerance, vector_bits, threads, coefficients, status)
end subroutine hh_real
