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

  !> Points are located this many at a time, so that their searches need not wait for each other.
  integer, parameter :: lanes = 32

  type :: stencils
    integer :: knot(lanes, 4)
    real(dp) :: weight(lanes, 4)
    real(dp) :: fraction(lanes)    !< of the way from knot 2 to knot 3
    logical :: isolated(lanes)     !< the subgrid has only those two knots
  end type stencils

contains

  !> Outside the knots, the value at the edge.
  pure subroutine interpolate_curve(knots, table, at, values)
    real(dp), intent(in), contiguous :: knots(:), table(:), at(:)
    real(dp), intent(out), contiguous :: values(:)
    type(stencils) :: s
    integer :: done, n

    do done = 0, size(at) - 1, lanes
      call find_stencils(knots, at(done + 1:), s)
      do n = 1, min(lanes, size(at) - done)
        values(done + n) = sum(s%weight(n, :) * table(s%knot(n, :)))
      end do
    end do
  end subroutine interpolate_curve

  !> All flavours at once. Outside the knots, the values at the edge.
  pure subroutine interpolate_surface(x_knots, q_knots, table, x, q, values)
    real(dp), intent(in), contiguous :: x_knots(:), q_knots(:), x(:), q(:)
    real(dp), intent(in), contiguous :: table(:, :, :)    !< (flavour, x, q)
    real(dp), intent(out), contiguous :: values(:, :)     !< (flavour, point)
    type(stencils) :: sx, sq
    real(dp) :: wx(4), wq(4), total
    integer :: done, n, i(4), k(4), flavour, j

    do done = 0, size(x) - 1, lanes
      call find_stencils(x_knots, x(done + 1:), sx)
      call find_stencils(q_knots, q(done + 1:), sq)
      do n = 1, min(lanes, size(x) - done)
        i = sx%knot(n, :)
        k = sq%knot(n, :)
        wx = sx%weight(n, :)
        wq = sq%weight(n, :)
        if (sq%isolated(n)) wx = [0.0_dp, 1 - sx%fraction(n), sx%fraction(n), 0.0_dp]
        !GCC$ ivdep
        do flavour = 1, size(table, 1)
          total = 0
          do j = 1, 4
            total = total + wq(j) * ( &
              (wx(1) * table(flavour, i(1), k(j)) + wx(2) * table(flavour, i(2), k(j))) &
              + (wx(3) * table(flavour, i(3), k(j)) + wx(4) * table(flavour, i(4), k(j))))
          end do
          values(flavour, done + n) = total
        end do
      end do
    end do
  end subroutine interpolate_surface

  !> For the first `lanes` of the points; the last point fills the spare lanes.
  pure subroutine find_stencils(knots, points, s)
    real(dp), intent(in), contiguous :: knots(:), points(:)
    type(stencils), intent(out) :: s
    real(dp), dimension(lanes) :: at, before, width, after
    real(dp) :: t, left, right, outer_left, outer_right
    integer :: i(lanes), n, span, half

    do n = 1, lanes
      at(n) = points(min(n, size(points)))
    end do
    ! The last knot at or below each point, short of the final one.
    i = 1
    span = size(knots) - 1
    do while (span > 1)
      half = span / 2
      do n = 1, lanes
        i(n) = i(n) + half * merge(1, 0, knots(i(n) + half) <= at(n))
      end do
      span = span - half
    end do
    s%knot(:, 1) = max(i - 1, 1)
    s%knot(:, 2) = i
    s%knot(:, 3) = i + 1
    s%knot(:, 4) = min(i + 2, size(knots))
    before = knots(i) - knots(s%knot(:, 1))
    width = knots(i + 1) - knots(i)
    after = knots(s%knot(:, 4)) - knots(i + 1)
    s%fraction = (at - knots(i)) / width
    s%isolated = before <= 0 .and. after <= 0

    do n = 1, lanes
      t = s%fraction(n)
      if (t < 0) t = 0
      if (t > 1) t = 1
      s%fraction(n) = t
      ! The weights of the two end slopes. Half of each goes to the outer interval, if there is one.
      left = t * (1 - t)**2 * merge(0.5_dp, 1.0_dp, before(n) > 0)
      right = -t**2 * (1 - t) * merge(0.5_dp, 1.0_dp, after(n) > 0)
      outer_left = merge(left * width(n) / before(n), 0.0_dp, before(n) > 0)
      outer_right = merge(right * width(n) / after(n), 0.0_dp, after(n) > 0)
      s%weight(n, 1) = -outer_left
      s%weight(n, 2) = (1 - t)**2 * (1 + 2 * t) - (left + right) + outer_left
      s%weight(n, 3) = t**2 * (3 - 2 * t) + (left + right) - outer_right
      s%weight(n, 4) = outer_right
    end do
  end subroutine find_stencils
end module memnlo_log_bicubic
