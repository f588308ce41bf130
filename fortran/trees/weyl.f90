!> Massless quark lines, as right-handed two-component spinors.
!>
!> A spinor (a, b) is stored as Re a, Im a, Re b, Im b. All vectors on a line are real, so the
!> left-handed line is the complex conjugate of the right-handed one and is never computed.
module memnlo_tree_weyl
  use memnlo_tree_lanes, only: lanes, wp
  implicit none
  private
  public :: weyl_external, weyl_absorb, weyl_propagate, weyl_close, weyl_current

contains

  !> The solution of (E - sigma.p) psi = 0 with psi^dagger psi = 2 |E|, for either sign of E:
  !> (E + p_z, p_x + i p_y) / sqrt(E + p_z), or (p_x - i p_y, E - p_z) / sqrt(E - p_z) if p_z < 0.
  pure subroutine weyl_external(psi, p)
    real(wp), intent(out) :: psi(lanes, 4)
    real(wp), intent(in) :: p(lanes, 0:3)
    real(wp) :: root, scale, forward, backward
    integer :: l

    do l = 1, lanes
      root = sqrt(abs(p(l, 0)) + abs(p(l, 3)))
      scale = sign(1.0_wp, p(l, 0)) / root
      forward = 0.5_wp + sign(0.5_wp, p(l, 0) * p(l, 3))
      backward = 1 - forward
      psi(l, 1) = forward * root + backward * scale * p(l, 1)
      psi(l, 2) = -backward * scale * p(l, 2)
      psi(l, 3) = backward * root + forward * scale * p(l, 1)
      psi(l, 4) = forward * scale * p(l, 2)
    end do
  end subroutine weyl_external

  !> total += (v^0 - sigma.v) psi
  pure subroutine weyl_absorb(total, v, psi)
    real(wp), intent(inout) :: total(lanes, 4)
    real(wp), intent(in) :: v(lanes, 0:3), psi(lanes, 4)
    real(wp) :: plus, minus
    integer :: l

    do l = 1, lanes
      plus = v(l, 0) + v(l, 3)
      minus = v(l, 0) - v(l, 3)
      total(l, 1) = total(l, 1) + minus * psi(l, 1) - v(l, 1) * psi(l, 3) - v(l, 2) * psi(l, 4)
      total(l, 2) = total(l, 2) + minus * psi(l, 2) - v(l, 1) * psi(l, 4) + v(l, 2) * psi(l, 3)
      total(l, 3) = total(l, 3) + plus * psi(l, 3) - v(l, 1) * psi(l, 1) + v(l, 2) * psi(l, 2)
      total(l, 4) = total(l, 4) + plus * psi(l, 4) - v(l, 1) * psi(l, 2) - v(l, 2) * psi(l, 1)
    end do
  end subroutine weyl_absorb

  !> psi <- (q^0 + sigma.q) psi, where q is the momentum over its square.
  pure subroutine weyl_propagate(psi, q)
    real(wp), intent(inout) :: psi(lanes, 4)
    real(wp), intent(in) :: q(lanes, 0:3)
    real(wp) :: plus, minus, old(4)
    integer :: l

    do l = 1, lanes
      plus = q(l, 0) + q(l, 3)
      minus = q(l, 0) - q(l, 3)
      old = psi(l, :)
      psi(l, 1) = plus * old(1) + q(l, 1) * old(3) + q(l, 2) * old(4)
      psi(l, 2) = plus * old(2) + q(l, 1) * old(4) - q(l, 2) * old(3)
      psi(l, 3) = minus * old(3) + q(l, 1) * old(1) - q(l, 2) * old(2)
      psi(l, 4) = minus * old(4) + q(l, 1) * old(2) + q(l, 2) * old(1)
    end do
  end subroutine weyl_propagate

  !> total += chi^dagger psi, as its real and imaginary part.
  pure subroutine weyl_close(total, chi, psi)
    real(wp), intent(inout) :: total(lanes, 2)
    real(wp), intent(in) :: chi(lanes, 4), psi(lanes, 4)
    integer :: l

    do l = 1, lanes
      total(l, 1) = total(l, 1) + (chi(l, 1) * psi(l, 1) + chi(l, 2) * psi(l, 2)) &
        + (chi(l, 3) * psi(l, 3) + chi(l, 4) * psi(l, 4))
      total(l, 2) = total(l, 2) + (chi(l, 1) * psi(l, 2) - chi(l, 2) * psi(l, 1)) &
        + (chi(l, 3) * psi(l, 4) - chi(l, 4) * psi(l, 3))
    end do
  end subroutine weyl_close

  !> j^mu += chi^dagger (1, sigma) psi, as a vector of real parts and one of imaginary parts.
  pure subroutine weyl_current(j, chi, psi)
    real(wp), intent(inout) :: j(lanes, 0:3, 2)
    real(wp), intent(in) :: chi(lanes, 4), psi(lanes, 4)
    complex(wp) :: chi_up, chi_down, psi_up, psi_down, current(0:3)
    integer :: l

    do l = 1, lanes
      chi_up = cmplx(chi(l, 1), -chi(l, 2), wp)
      chi_down = cmplx(chi(l, 3), -chi(l, 4), wp)
      psi_up = cmplx(psi(l, 1), psi(l, 2), wp)
      psi_down = cmplx(psi(l, 3), psi(l, 4), wp)
      current(0) = chi_up * psi_up + chi_down * psi_down
      current(1) = chi_down * psi_up + chi_up * psi_down
      current(2) = chi_down * psi_up - chi_up * psi_down
      current(2) = cmplx(-aimag(current(2)), real(current(2)), wp)
      current(3) = chi_up * psi_up - chi_down * psi_down
      j(l, :, 1) = j(l, :, 1) + real(current)
      j(l, :, 2) = j(l, :, 2) + aimag(current)
    end do
  end subroutine weyl_current
end module memnlo_tree_weyl
