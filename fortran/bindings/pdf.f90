!> Batches of interpolated PDFs and couplings; see memnlo_log_bicubic.

subroutine interpolate_pdf(n, flavours, nx, nq, x_knots, q_knots, table, x, q, values)
  use memnlo_log_bicubic, only: interpolate_surface
  implicit none
  !f2py threadsafe
  !f2py intent(hide) n, flavours, nx, nq
  integer, intent(in) :: n, flavours, nx, nq
  double precision, intent(in) :: x_knots(nx), q_knots(nq), table(flavours, nx, nq), x(n), q(n)
  double precision, intent(out) :: values(flavours, n)

  call interpolate_surface(x_knots, q_knots, table, x, q, values)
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
