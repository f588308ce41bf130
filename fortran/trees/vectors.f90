!> Real four-vectors and antisymmetric tensors, with upper indices and the metric (+, -, -, -).
!> A tensor is stored as its components 01, 02, 03, 23, 31, 12.
module memnlo_tree_vectors
  use memnlo_tree_lanes, only: lanes, wp
  implicit none
  private
  public :: dot, add_scaled, add_wedge, add_contraction, divide_by_square, quark_propagator
  public :: linear_polarisations

contains

  pure function dot(a, b)
    real(wp), intent(in) :: a(lanes, 0:3), b(lanes, 0:3)
    real(wp) :: dot(lanes)

    dot = a(:, 0) * b(:, 0) - a(:, 1) * b(:, 1) - a(:, 2) * b(:, 2) - a(:, 3) * b(:, 3)
  end function dot

  !> total += factor x
  pure subroutine add_scaled(total, rows, factor, x)
    integer, intent(in) :: rows
    real(wp), intent(inout) :: total(lanes, rows)
    real(wp), intent(in) :: factor, x(lanes, rows)

    total = total + factor * x
  end subroutine add_scaled

  !> f^{mu nu} += a^mu b^nu - a^nu b^mu
  pure subroutine add_wedge(f, a, b)
    real(wp), intent(inout) :: f(lanes, 6)
    real(wp), intent(in) :: a(lanes, 0:3), b(lanes, 0:3)
    integer :: l

    do l = 1, lanes
      f(l, 1) = f(l, 1) + a(l, 0) * b(l, 1) - a(l, 1) * b(l, 0)
      f(l, 2) = f(l, 2) + a(l, 0) * b(l, 2) - a(l, 2) * b(l, 0)
      f(l, 3) = f(l, 3) + a(l, 0) * b(l, 3) - a(l, 3) * b(l, 0)
      f(l, 4) = f(l, 4) + a(l, 2) * b(l, 3) - a(l, 3) * b(l, 2)
      f(l, 5) = f(l, 5) + a(l, 3) * b(l, 1) - a(l, 1) * b(l, 3)
      f(l, 6) = f(l, 6) + a(l, 1) * b(l, 2) - a(l, 2) * b(l, 1)
    end do
  end subroutine add_wedge

  !> v^nu += factor a_mu f^{mu nu}
  pure subroutine add_contraction(v, factor, a, f)
    real(wp), intent(inout) :: v(lanes, 0:3)
    real(wp), intent(in) :: factor, a(lanes, 0:3), f(lanes, 6)
    integer :: l

    do l = 1, lanes
      v(l, 0) = v(l, 0) + factor * (a(l, 1) * f(l, 1) + a(l, 2) * f(l, 2) + a(l, 3) * f(l, 3))
      v(l, 1) = v(l, 1) + factor * (a(l, 0) * f(l, 1) + a(l, 2) * f(l, 6) - a(l, 3) * f(l, 5))
      v(l, 2) = v(l, 2) + factor * (a(l, 0) * f(l, 2) + a(l, 3) * f(l, 4) - a(l, 1) * f(l, 6))
      v(l, 3) = v(l, 3) + factor * (a(l, 0) * f(l, 3) + a(l, 1) * f(l, 5) - a(l, 2) * f(l, 4))
    end do
  end subroutine add_contraction

  !> v <- v / p^2
  pure subroutine divide_by_square(v, p)
    real(wp), intent(inout) :: v(lanes, 0:3)
    real(wp), intent(in) :: p(lanes, 0:3)
    integer :: l

    do l = 1, lanes
      v(l, :) = v(l, :) * (1 / (p(l, 0)**2 - p(l, 1)**2 - p(l, 2)**2 - p(l, 3)**2))
    end do
  end subroutine divide_by_square

  !> (direction (p + k), mass) / ((p + k)^2 - mass^2), for a quark on shell with momentum p.
  !> The denominator is taken as k.(k + 2 p), which keeps its digits for soft k.
  pure subroutine quark_propagator(q, direction, mass, p, k)
    real(wp), intent(out) :: q(lanes, 0:4)
    real(wp), intent(in) :: direction, mass, p(lanes, 0:3), k(lanes, 0:3)
    real(wp) :: inverse, far(0:3)
    integer :: l

    do l = 1, lanes
      far = k(l, :) + 2 * p(l, :)
      inverse = 1 / (k(l, 0) * far(0) - k(l, 1) * far(1) - k(l, 2) * far(2) - k(l, 3) * far(3))
      q(l, :3) = (direction * inverse) * (p(l, :) + k(l, :))
      q(l, 4) = mass * inverse
    end do
  end subroutine quark_propagator

  !> Two real unit vectors across the light-like k, without a singular direction: the basis of
  !> Duff et al., "Building an orthonormal basis, revisited", JCGT 6 (2017) 1.
  pure subroutine linear_polarisations(e, k)
    real(wp), intent(out) :: e(lanes, 0:3, 2)
    real(wp), intent(in) :: k(lanes, 0:3)
    real(wp) :: n(3), side, bend
    integer :: l

    do l = 1, lanes
      n = k(l, 1:) * (1 / k(l, 0))
      side = sign(1.0_wp, n(3))
      bend = -1 / (side + n(3))
      e(l, 0, :) = 0
      e(l, 1, 1) = 1 + side * bend * n(1)**2
      e(l, 2, 1) = side * bend * n(1) * n(2)
      e(l, 3, 1) = -side * n(1)
      e(l, 1, 2) = bend * n(1) * n(2)
      e(l, 2, 2) = side + bend * n(2)**2
      e(l, 3, 2) = -n(2)
    end do
  end subroutine linear_polarisations
end module memnlo_tree_vectors
