!> Several cubic splines on the same knots, from their B-spline coefficients.
module memnlo_cubic_spline
  use memnlo_kinds, only: dp
  implicit none
  private
  public :: evaluate_splines

contains

  !> The first and the last knot stand four times, and the points lie between them.
  pure subroutine evaluate_splines(knots, coefficients, at, values)
    real(dp), intent(in), contiguous :: knots(:), at(:)
    real(dp), intent(in), contiguous :: coefficients(:, :)   !< (spline, B-spline)
    real(dp), intent(out), contiguous :: values(:, :)        !< (point, spline)
    real(dp) :: basis(4), rising
    integer :: n, last, degree, i

    do n = 1, size(at)
      last = 4 + count(knots(5:size(knots) - 4) <= at(n))
      ! basis(i) is the B-spline that starts at knot last - 4 + i. With each degree it passes a
      ! share of itself to the one before.
      basis = [0, 0, 0, 1]
      do degree = 1, 3
        do i = 5 - degree, 4
          associate (low => knots(last - 4 + i), high => knots(last - 4 + i + degree))
            rising = basis(i) * (at(n) - low) / (high - low)
          end associate
          basis(i - 1) = basis(i - 1) + (basis(i) - rising)
          basis(i) = rising
        end do
      end do
      values(n, :) = basis(1) * coefficients(:, last - 3) + basis(2) * coefficients(:, last - 2) &
        + basis(3) * coefficients(:, last - 1) + basis(4) * coefficients(:, last)
    end do
  end subroutine evaluate_splines
end module memnlo_cubic_spline
