!> Batches of interpolated values. For the PDFs and couplings, see memnlo_log_bicubic.

subroutine interpolate_pdf(n, nx, nq, x_knots, q_knots, table, floors, x, q, values)
  use memnlo_log_bicubic, only: interpolate_surface
  implicit none
  !f2py threadsafe
  !f2py intent(hide) n, nx, nq
  integer, intent(in) :: n, nx, nq
  double precision, intent(in) :: x_knots(nx), q_knots(nq), table(11, nx, nq), floors(11)
  double precision, intent(in) :: x(n), q(n)
  double precision, intent(out) :: values(n, 11)

  call interpolate_surface(x_knots, q_knots, table, floors, x, q, values)
end subroutine interpolate_pdf

subroutine interpolate_coupling(n, nq, q_knots, table, q, values)
  use memnlo_log_bicubic, only: interpolate_curve
  implicit none
  !f2py threadsafe
  !f2py intent(hide) n, nq
  integer, intent(in) :: n, nq
  double precision, intent(in) :: q_knots(nq), table(nq), q(n)
  double precision, intent(out) :: values(n)

  call interpolate_curve(q_knots, table, q, values)
end subroutine interpolate_coupling

!> For the Sudakov factor's table; see memnlo_trilinear.
subroutine interpolate_box(n, m, n1, n2, n3, table, places, values)
  use memnlo_trilinear, only: interpolate_trilinear
  implicit none
  !f2py threadsafe
  !f2py intent(hide) n, m, n1, n2, n3
  integer, intent(in) :: n, m, n1, n2, n3
  double precision, intent(in) :: table(m, n1, n2, n3), places(n, 3)
  double precision, intent(out) :: values(n, m)

  call interpolate_trilinear(table, places, values)
end subroutine interpolate_box

!> For the two-loop fit; see memnlo_cubic_spline.
subroutine cubic_splines(n, m, terms, nk, knots, coefficients, at, values)
  use memnlo_cubic_spline, only: evaluate_splines
  implicit none
  !f2py threadsafe
  !f2py intent(hide) n, m, terms, nk
  integer, intent(in) :: n, m, terms, nk
  double precision, intent(in) :: knots(nk), coefficients(m, terms), at(n)
  double precision, intent(out) :: values(n, m)

  call evaluate_splines(knots, coefficients, at, values)
end subroutine cubic_splines
