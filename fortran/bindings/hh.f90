!> Batches of HH amplitudes; see memnlo_hh_squared. A point with a NaN gives NaN.

subroutine hh_born(n, pt2, pz2, coefficients)
  use memnlo_hh_squared, only: born_squared
  implicit none
  !f2py threadsafe
  !f2py intent(hide) n
  integer, intent(in) :: n
  double precision, intent(in) :: pt2(n), pz2(n)
  double precision, intent(out) :: coefficients(3, n)
  integer :: i

  do i = 1, n
    coefficients(:, i) = born_squared(pt2(i), pz2(i))
  end do
end subroutine hh_born

subroutine hh_real(n, p, gluon, tolerance, coefficients, status)
  use memnlo_hh_squared, only: real_squared
  implicit none
  !f2py threadsafe
  !f2py intent(hide) n
  integer, intent(in) :: n, gluon
  double precision, intent(in) :: p(4, 5, n), tolerance
  double precision, intent(out) :: coefficients(3, n)
  integer, intent(out) :: status(n)
  integer :: i

  do i = 1, n
    call real_squared(p(:, :, i), gluon, tolerance, coefficients(:, i), status(i))
  end do
end subroutine hh_real
