!> Squared HH amplitudes at alpha_s = 1, as the coefficients of 1, kappa_lambda and its square.
!> They are averaged over incoming spins and colours, and hold the 1/2 for two Higgs bosons.
module memnlo_hh_squared
  use, intrinsic :: ieee_arithmetic, only: ieee_is_nan
  use memnlo_kinds, only: dp, xp
  use memnlo_parameters, only: pi, m_higgs, m_top, vev
  use memnlo_born_form_factors_dp, only: form_factors_dp => born_form_factors
  use memnlo_born_form_factors_qp, only: form_factors_qp => born_form_factors
  use memnlo_top_loop_dp, only: top_loop_dp => top_loop
  use memnlo_top_loop_xp, only: top_loop_xp => top_loop
  use memnlo_top_loop_qp, only: top_loop_qp => top_loop
  implicit none
  private
  public :: born_squared, real_squared

  !> The precision that settled a point; `unsettled` if not even the widest did.
  integer, parameter, public :: in_double = 0, in_extended = 1, in_quadruple = 2, unsettled = 3

contains

  !> g g -> H H, from a Higgs boson's squared momentum components in the pair's frame.
  pure function born_squared(pt2, pz2) result(coefficients)
    real(dp), intent(in) :: pt2, pz2
    real(dp) :: coefficients(3), s
    complex(dp) :: factors(3)

    s = 4 * (m_higgs**2 + pt2 + pz2)
    ! The spin-2 box cancels like pT^2 / s, and is 0 / 0 along the beam.
    if (pt2 < 1e-6_dp * s) then
      factors = form_factors_qp(max(pt2, 1e-16_dp * s), pz2)
    else
      factors = form_factors_dp(pt2, pz2)
    end if
    coefficients = (s / (8 * pi * vev**2))**2 / 8 &
                   * quadratic(factors(2:3), [factors(1) * higgs_exchange(s), (0.0_dp, 0.0_dp)])
  end function born_squared

  !> a b -> H H + parton, with `gluon` as in top_loop.
  !>
  !> Rounding errors are measured, not guessed: each point is evaluated twice, a few hundred
  !> roundings apart, and is redone in a wider precision if the two differ by over `tolerance`.
  pure subroutine real_squared(p, gluon, tolerance, coefficients, status)
    real(dp), intent(in) :: p(0:3, 5), tolerance
    integer, intent(in) :: gluon
    real(dp), intent(out) :: coefficients(3)
    integer, intent(out) :: status
    ! Colour sum over the number of initial states, for g g g, then g q, q g and q qbar.
    real(dp), parameter :: colour(0:3) = [6 / 256.0_dp, 1 / 96.0_dp, 1 / 96.0_dp, 1 / 36.0_dp]
    real(dp), parameter :: couplings = (4 * pi)**3 * (m_top / (32 * pi**2 * vev**2))**2 / 2
    ! The reduction is 0 / 0 for a planar event or an exact symmetry, and the amplitude is smooth
    ! there. The widest precision steps aside by these amounts, which moves the result by 1e-12.
    real(dp), parameter :: aside = 1e-12_dp, off_plane = 1e-6_dp
    complex(dp) :: first(8, 2), second(8, 2)
    real(dp) :: pair(0:3), exchange

    if (ieee_is_nan(sum(p))) then
      coefficients = sum(p)
      status = in_double
      return
    end if
    pair = p(:, 3) + p(:, 4)
    exchange = higgs_exchange(pair(0)**2 - sum(pair(1:)**2))
    do status = in_double, in_quadruple
      select case (status)
      case (in_double)
        first = top_loop_dp(p, gluon, 0.0_dp, 0.0_dp)
        second = top_loop_dp(p, gluon, 300 * epsilon(1.0_dp), 0.0_dp)
      case (in_extended)
        first = top_loop_xp(p, gluon, 0.0_dp, 0.0_dp)
        second = top_loop_xp(p, gluon, 300 * real(epsilon(1.0_xp), dp), 0.0_dp)
      case default
        first = top_loop_qp(p, gluon, aside, off_plane)
        second = top_loop_qp(p, gluon, aside * (1 + 1e-6_dp), off_plane)
      end select
      coefficients = quadratic(first(:, 1) + first(:, 2), exchange * first(:, 2))
      if (4 * sum(abs2(first - second)) <= tolerance**2 * smallest(coefficients)) exit
    end do
    coefficients = coefficients * couplings * colour(gluon)
  end subroutine real_squared

  !> What an s-channel Higgs boson adds for kappa_lambda = 1, relative to the contact vertex.
  pure real(dp) function higgs_exchange(s)
    real(dp), intent(in) :: s

    higgs_exchange = 3 * m_higgs**2 / (s - m_higgs**2)
  end function higgs_exchange

  !> The sum of |constant + kappa_lambda linear|^2.
  pure function quadratic(constant, linear) result(c)
    complex(dp), intent(in) :: constant(:), linear(:)
    real(dp) :: c(3)

    c = [sum(abs2(constant)), 2 * sum(real(constant * conjg(linear), dp)), sum(abs2(linear))]
  end function quadratic

  !> The minimum over kappa_lambda, where an error matters most; an exact zero does not count.
  pure real(dp) function smallest(c)
    real(dp), intent(in) :: c(3)

    smallest = max(c(1) - c(2)**2 / (4 * c(3)), 1e-6_dp * c(1))
  end function smallest

  elemental real(dp) function abs2(z)
    complex(dp), intent(in) :: z

    abs2 = z%re**2 + z%im**2
  end function abs2
end module memnlo_hh_squared
