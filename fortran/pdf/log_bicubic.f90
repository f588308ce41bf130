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

  !> The five light quarks, their antiquarks and the gluon.
  integer, parameter :: flavours = 11
  !> Points are located this many at a time, so that their searches need not wait for each other.
  integer, parameter :: lanes = 64
  integer, parameter :: buckets_a_knot = 4

  !> What the rule needs of each interval between two knots, and an index to find it by.
  type :: axis
    real(dp), allocatable :: per_width(:)
    real(dp), allocatable :: inner(:, :), outer(:, :)   !< (end, interval): shares of that slope
    integer, allocatable :: first(:)                    !< the first interval of each equal bucket
    real(dp) :: per_bucket
  end type axis

  type :: stencils
    integer :: interval(lanes)
    real(dp) :: weight(lanes, 4)   !< of its knots, and of one more to each side
    real(dp) :: fraction(lanes)    !< of the way through it
  end type stencils

contains

  !> Outside the knots, the value at the edge.
  pure subroutine interpolate_curve(knots, table, at, values)
    real(dp), intent(in), contiguous :: knots(:), table(:), at(:)
    real(dp), intent(out), contiguous :: values(:)
    type(axis) :: along
    type(stencils) :: s
    integer :: done, n, i

    call index_axis(knots, along)
    do done = 0, size(at) - 1, lanes
      call find_stencils(knots, along, at(done + 1:), s)
      do n = 1, min(lanes, size(at) - done)
        i = s%interval(n)
        values(done + n) = (s%weight(n, 1) * table(max(i - 1, 1)) + s%weight(n, 2) * table(i)) &
          + (s%weight(n, 3) * table(i + 1) + s%weight(n, 4) * table(min(i + 2, size(knots))))
      end do
    end do
  end subroutine interpolate_curve

  !> All flavours at once, none below its floor. Outside the knots, the values at the edge.
  pure subroutine interpolate_surface(x_knots, q_knots, table, floors, x, q, values)
    real(dp), intent(in), contiguous :: x_knots(:), q_knots(:), x(:), q(:)
    real(dp), intent(in) :: table(flavours, size(x_knots), size(q_knots)), floors(flavours)
    real(dp), intent(out) :: values(size(x), flavours)
    type(axis) :: along_x, along_q
    type(stencils) :: sx, sq
    real(dp) :: wx(4), total(flavours), block(flavours, lanes)
    integer :: done, count, n, i(4), k, j

    call index_axis(x_knots, along_x)
    call index_axis(q_knots, along_q)
    do done = 0, size(x) - 1, lanes
      count = min(lanes, size(x) - done)
      call find_stencils(x_knots, along_x, x(done + 1:), sx)
      call find_stencils(q_knots, along_q, q(done + 1:), sq)
      do n = 1, count
        i = min(max(sx%interval(n) + [-1, 0, 1, 2], 1), size(x_knots))
        wx = sx%weight(n, :)
        ! A subgrid with only two knots in Q is bilinear.
        if (all(along_q%outer(:, sq%interval(n)) <= 0)) then
          wx = [0.0_dp, 1 - sx%fraction(n), sx%fraction(n), 0.0_dp]
        end if
        total = 0
        do j = 1, 4
          k = min(max(sq%interval(n) + j - 2, 1), size(q_knots))
          total = total + sq%weight(n, j) * ( &
            (wx(1) * table(:, i(1), k) + wx(2) * table(:, i(2), k)) &
            + (wx(3) * table(:, i(3), k) + wx(4) * table(:, i(4), k)))
        end do
        block(:, n) = total
      end do
      do j = 1, flavours
        values(done + 1:done + count, j) = at_least(floors(j), block(j, :count))
      end do
    end do
  end subroutine interpolate_surface

  !> Unlike `max`, it passes on a NaN.
  elemental real(dp) function at_least(floor, value)
    real(dp), value, intent(in) :: floor, value

    at_least = merge(floor, value, value < floor)
  end function at_least

  pure subroutine index_axis(knots, it)
    real(dp), intent(in), contiguous :: knots(:)
    type(axis), intent(out) :: it
    real(dp) :: width, beside(2)
    integer :: last, i, filled, reached

    last = size(knots)
    allocate (it%per_width(last - 1), it%inner(2, last - 1), it%outer(2, last - 1))
    allocate (it%first(0:buckets_a_knot * last))
    it%per_bucket = buckets_a_knot * last / (knots(last) - knots(1))
    filled = -1
    do i = 1, last - 1
      width = knots(i + 1) - knots(i)
      beside = [knots(i) - knots(max(i - 1, 1)), knots(min(i + 2, last)) - knots(i + 1)]
      it%per_width(i) = 1 / width
      ! Half of a slope comes from the outer interval, if there is one.
      it%inner(:, i) = merge(0.5_dp, 1.0_dp, beside > 0)
      it%outer(:, i) = merge(width / (2 * beside), 0.0_dp, beside > 0)
      reached = bucket(it, knots(i + 1) - knots(1))
      it%first(filled + 1:reached) = i
      filled = reached
    end do
    it%first(filled + 1:) = last - 1
  end subroutine index_axis

  pure integer function bucket(it, distance)
    type(axis), intent(in) :: it
    real(dp), intent(in) :: distance

    bucket = 0
    if (distance > 0) bucket = int(min(distance * it%per_bucket, size(it%first) - 1.0_dp))
  end function bucket

  !> For the first `lanes` of the points.
  pure subroutine find_stencils(knots, along, points, s)
    real(dp), intent(in), contiguous :: knots(:), points(:)
    type(axis), intent(in) :: along
    type(stencils), intent(out) :: s
    real(dp) :: t, left, right, slopes
    integer :: n, i, last

    last = size(knots) - 1
    ! The last knot at or below each point, short of the final one. One step is mostly enough.
    do n = 1, min(lanes, size(points))
      i = along%first(bucket(along, points(n) - knots(1)))
      i = min(i + merge(1, 0, knots(i + 1) <= points(n)), last)
      do while (knots(i + 1) <= points(n) .and. i < last)
        i = i + 1
      end do
      s%interval(n) = i
    end do
    do n = 1, min(lanes, size(points))
      i = s%interval(n)
      t = (points(n) - knots(i)) * along%per_width(i)
      if (t < 0) t = 0
      if (t > 1) t = 1
      s%fraction(n) = t
      left = t * (1 - t)**2
      right = -t**2 * (1 - t)
      slopes = left * along%inner(1, i) + right * along%inner(2, i)
      s%weight(n, 1) = -left * along%outer(1, i)
      s%weight(n, 4) = right * along%outer(2, i)
      s%weight(n, 2) = (1 - t)**2 * (1 + 2 * t) - slopes - s%weight(n, 1)
      s%weight(n, 3) = t**2 * (3 - 2 * t) + slopes - s%weight(n, 4)
    end do
  end subroutine find_stencils
end module memnlo_log_bicubic
