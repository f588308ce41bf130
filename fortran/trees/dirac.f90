!> The top-quark line, with both spin states at once as a pair of quaternions.
!>
!> In the Dirac representation write the 4 x 2 matrix of the two spin states as (a, i b), and take
!> the quaternion units to be -i sigma_k. A real vector (v^0, v) then acts as
!>
!>     v-slash (a, b) = (v^0 a + v b, v a - v^0 b),
!>
!> so a and b stay real quaternions, at half the cost of two complex spinors. A closed line is one
!> quaternion: the 2 x 2 matrix of amplitudes in the spins of the top and the antitop.
module memnlo_tree_dirac
  use memnlo_tree_lanes, only: lanes, wp
  implicit none
  private
  public :: dirac_external, dirac_absorb, dirac_propagate, dirac_close

contains

  !> u = (E + m, p) r / sqrt(E + m), or v = (-p, E + m) r / sqrt(E + m) for the antiquark.
  !> The unit quaternion r turns the spin axis in the rest frame away from z.
  pure subroutine dirac_external(psi, p, mass, r, antiquark)
    real(wp), intent(out) :: psi(lanes, 0:3, 2)
    real(wp), intent(in) :: p(lanes, 0:3), mass, r(lanes, 0:3)
    logical, intent(in) :: antiquark
    real(wp) :: root(lanes), scale(lanes), nothing(lanes)
    integer :: large, small, k

    large = merge(2, 1, antiquark)
    small = 3 - large
    root = sqrt(p(:, 0) + mass)
    scale = merge(-1, 1, antiquark) / root
    nothing = 0
    call combine(psi(:, :, small), nothing, r, p(:, 1:), r)
    do k = 0, 3
      psi(:, k, small) = scale * psi(:, k, small)
      psi(:, k, large) = root * r(:, k)
    end do
  end subroutine dirac_external

  !> total += v-slash psi
  pure subroutine dirac_absorb(total, v, psi)
    real(wp), intent(inout) :: total(lanes, 0:3, 2)
    real(wp), intent(in) :: v(lanes, 0:3), psi(lanes, 0:3, 2)

    call accumulate(total(:, :, 1), v(:, 0), psi(:, :, 1), v(:, 1:), psi(:, :, 2))
    call accumulate(total(:, :, 2), -v(:, 0), psi(:, :, 2), v(:, 1:), psi(:, :, 1))
  end subroutine dirac_absorb

  !> psi <- (q-slash - q_4) psi, where q holds the momentum and the mass over the denominator.
  pure subroutine dirac_propagate(psi, q)
    real(wp), intent(inout) :: psi(lanes, 0:3, 2)
    real(wp), intent(in) :: q(lanes, 0:4)
    real(wp) :: old(lanes, 0:3, 2)

    old = psi
    call combine(psi(:, :, 1), q(:, 0) - q(:, 4), old(:, :, 1), q(:, 1:3), old(:, :, 2))
    call combine(psi(:, :, 2), -q(:, 0) - q(:, 4), old(:, :, 2), q(:, 1:3), old(:, :, 1))
  end subroutine dirac_propagate

  !> total += chi-bar psi = conj(a_chi) a_psi - conj(b_chi) b_psi
  pure subroutine dirac_close(total, chi, psi)
    real(wp), intent(inout) :: total(lanes, 0:3)
    real(wp), intent(in) :: chi(lanes, 0:3, 2), psi(lanes, 0:3, 2)
    integer :: l

    associate (t => total, x => chi, y => psi)
      do l = 1, lanes
        t(l, 0) = t(l, 0) + x(l, 0, 1) * y(l, 0, 1) + x(l, 1, 1) * y(l, 1, 1) &
          + x(l, 2, 1) * y(l, 2, 1) + x(l, 3, 1) * y(l, 3, 1)
        t(l, 1) = t(l, 1) + x(l, 0, 1) * y(l, 1, 1) - x(l, 1, 1) * y(l, 0, 1) &
          - x(l, 2, 1) * y(l, 3, 1) + x(l, 3, 1) * y(l, 2, 1)
        t(l, 2) = t(l, 2) + x(l, 0, 1) * y(l, 2, 1) - x(l, 2, 1) * y(l, 0, 1) &
          - x(l, 3, 1) * y(l, 1, 1) + x(l, 1, 1) * y(l, 3, 1)
        t(l, 3) = t(l, 3) + x(l, 0, 1) * y(l, 3, 1) - x(l, 3, 1) * y(l, 0, 1) &
          - x(l, 1, 1) * y(l, 2, 1) + x(l, 2, 1) * y(l, 1, 1)
      end do
      do l = 1, lanes
        t(l, 0) = t(l, 0) - x(l, 0, 2) * y(l, 0, 2) - x(l, 1, 2) * y(l, 1, 2) &
          - x(l, 2, 2) * y(l, 2, 2) - x(l, 3, 2) * y(l, 3, 2)
        t(l, 1) = t(l, 1) - x(l, 0, 2) * y(l, 1, 2) + x(l, 1, 2) * y(l, 0, 2) &
          + x(l, 2, 2) * y(l, 3, 2) - x(l, 3, 2) * y(l, 2, 2)
        t(l, 2) = t(l, 2) - x(l, 0, 2) * y(l, 2, 2) + x(l, 2, 2) * y(l, 0, 2) &
          + x(l, 3, 2) * y(l, 1, 2) - x(l, 1, 2) * y(l, 3, 2)
        t(l, 3) = t(l, 3) - x(l, 0, 2) * y(l, 3, 2) + x(l, 3, 2) * y(l, 0, 2) &
          + x(l, 1, 2) * y(l, 2, 2) - x(l, 2, 2) * y(l, 1, 2)
      end do
    end associate
  end subroutine dirac_close

  !> z = s x + v y, for a number s, quaternions x and y, and a pure quaternion v.
  pure subroutine combine(z, s, x, v, y)
    real(wp), intent(out) :: z(lanes, 0:3)
    real(wp), intent(in) :: s(lanes), x(lanes, 0:3), v(lanes, 3), y(lanes, 0:3)
    integer :: l

    do l = 1, lanes
      z(l, 0) = s(l) * x(l, 0) - v(l, 1) * y(l, 1) - v(l, 2) * y(l, 2) - v(l, 3) * y(l, 3)
      z(l, 1) = s(l) * x(l, 1) + v(l, 1) * y(l, 0) + v(l, 2) * y(l, 3) - v(l, 3) * y(l, 2)
      z(l, 2) = s(l) * x(l, 2) + v(l, 2) * y(l, 0) + v(l, 3) * y(l, 1) - v(l, 1) * y(l, 3)
      z(l, 3) = s(l) * x(l, 3) + v(l, 3) * y(l, 0) + v(l, 1) * y(l, 2) - v(l, 2) * y(l, 1)
    end do
  end subroutine combine

  !> z += s x + v y
  pure subroutine accumulate(z, s, x, v, y)
    real(wp), intent(inout) :: z(lanes, 0:3)
    real(wp), intent(in) :: s(lanes), x(lanes, 0:3), v(lanes, 3), y(lanes, 0:3)
    integer :: l

    do l = 1, lanes
      z(l, 0) = z(l, 0) + s(l) * x(l, 0) - v(l, 1) * y(l, 1) - v(l, 2) * y(l, 2) - v(l, 3) * y(l, 3)
      z(l, 1) = z(l, 1) + s(l) * x(l, 1) + v(l, 1) * y(l, 0) + v(l, 2) * y(l, 3) - v(l, 3) * y(l, 2)
      z(l, 2) = z(l, 2) + s(l) * x(l, 2) + v(l, 2) * y(l, 0) + v(l, 3) * y(l, 1) - v(l, 1) * y(l, 3)
      z(l, 3) = z(l, 3) + s(l) * x(l, 3) + v(l, 3) * y(l, 0) + v(l, 1) * y(l, 2) - v(l, 2) * y(l, 1)
    end do
  end subroutine accumulate
end module memnlo_tree_dirac
