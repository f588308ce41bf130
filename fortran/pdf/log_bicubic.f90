!> Cubic Hermite interpolation by the rule of LHAPDF 6 (Buckley et al., arXiv:1412.7420).
!>
!> The slope at a knot is the mean of the two neighbouring difference quotients, or the only one
!> at the edge of a subgrid. A repeated knot ends one subgrid and starts the next. The rule is
!> linear in the values, so it comes down to four weights in each direction.
module memnlo_log_bicubic
  use memnlo_kinds, only: dp
  implicit none
  private
  public :: interpolate_curve, interpolate_surface

  type :: stencil
    integer :: knot(4)
    real(dp) :: weight(4)
    real(dp) :: fraction    !< of the way from knot(2) to knot(3)
    logical :: isolated     !< the subgrid has only those two knots
  end type stencil

contains

  !> Outside the knots, the value at the edge.
  pure real(dp) function interpolate_curve(knots, values, at)
    real(dp), intent(in) :: knots(:), values(:), at
    type(stencil) :: s

    s = find_stencil(knots, at)
    interpolate_curve = sum(s%weight * values(s%knot))
  end function interpolate_curve

  !> All flavours at once. Outside the knots, the values at the edge.
  pure subroutine interpolate_surface(x_knots, q_knots, table, x, q, values)
    real(dp), intent(in) :: x_knots(:), q_knots(:), x, q
    real(dp), intent(in), contiguous :: table(:, :, :)    !< (flavour, x, q)
    real(dp), intent(out), contiguous :: values(:)
    type(stencil) :: sx, sq
    real(dp) :: w(4)
    integer :: j

    sx = find_stencil(x_knots, x)
    sq = find_stencil(q_knots, q)
    if (sq%isolated) sx%weight = [0.0_dp, 1 - sx%fraction, sx%fraction, 0.0_dp]
    values = 0
    do j = 1, 4
      w = sx%weight * sq%weight(j)
      associate (k => sq%knot(j), i => sx%knot)
        values = values + w(1) * table(:, i(1), k) + w(2) * table(:, i(2), k) &
                 + w(3) * table(:, i(3), k) + w(4) * table(:, i(4), k)
      end associate
    end do
  end subroutine interpolate_surface

  pure type(stencil) function find_stencil(knots, at) result(s)
    real(dp), intent(in) :: knots(:), at
    real(dp) :: width, before, after, t, left(4), right(4)
    integer :: i, span, half

    ! The last knot at or below the point, short of the final one.
    i = 1
    span = size(knots) - 1
    do while (span > 1)
      half = span / 2
      i = merge(i + half, i, knots(i + half) <= at)
      span = span - half
    end do
    s%knot = [max(i - 1, 1), i, i + 1, min(i + 2, size(knots))]
    before = knots(i) - knots(s%knot(1))
    width = knots(i + 1) - knots(i)
    after = knots(s%knot(4)) - knots(i + 1)
    t = (at - knots(i)) / width
    if (t < 0) t = 0
    if (t > 1) t = 1

    ! The two end slopes, times the width.
    left = [0, -1, 1, 0]
    right = left
    if (before > 0) left = (left + [-1, 1, 0, 0] * (width / before)) / 2
    if (after > 0) right = (right + [0, 0, -1, 1] * (width / after)) / 2
    s%weight = t * (1 - t) * ((1 - t) * left - t * right)
    s%weight(2:3) = s%weight(2:3) + [(1 - t)**2 * (1 + 2 * t), t**2 * (3 - 2 * t)]
    s%fraction = t
    s%isolated = before <= 0 .and. after <= 0
  end function find_stencil
end module memnlo_log_bicubic
