!> What tells the background processes apart: their particles and their couplings.
module memnlo_tree_processes
  use memnlo_kinds, only: dp
  use memnlo_parameters, only: alpha_em, m_higgs, m_top, m_w, m_z, pi, sin2_weak, vev, width_top, &
    width_z
  use memnlo_tree_currents, only: higgs_gluon, photons, top_yukawa, z_exchange
  use memnlo_tree_lanes, only: wp
  implicit none
  private
  public :: describe, z_couplings, z_propagator_squared

  integer, parameter, public :: bbyy = 1, tth = 2, tth_decayed = 3, hbb = 4, zh = 5

  !> Up-type, then down-type.
  real(dp), parameter, public :: quark_charge(2) = [2, -1] / 3.0_dp
  integer, parameter, public :: down_type = 2

  !> The b of a polarised top has the distribution 1 - kappa cos(theta), summed over the W's spin.
  real(dp), parameter, public :: analysing_power = (m_top**2 - 2 * m_w**2) / (m_top**2 + 2 * m_w**2)

  real(dp), parameter :: e2 = 4 * pi * alpha_em, g_strong2 = 4 * pi, g_weak2 = e2 / sin2_weak
  real(dp), parameter :: g_z2 = g_weak2 / (1 - sin2_weak)

  !> |M(t -> b W)|^2, averaged over the top's spin, times the squared propagator on its peak.
  real(dp), parameter :: top_decay = g_weak2 * (m_top**2 - m_w**2) * (m_top**2 + 2 * m_w**2) &
    / (2 * m_w * m_top * width_top)**2

  !> G_H / alpha_s in L = -(G_H / 4) G G H: the top loop, expanded in tau = m_H^2 / (4 m_t^2).
  real(dp), parameter :: tau = (m_higgs / (2 * m_top))**2
  real(dp), parameter :: g_higgs = -(1 + 7 * tau / 30 + 2 * tau**2 / 21 + 26 * tau**3 / 525) &
    / (3 * pi * vev)

  !> Legs are numbered as in the momenta: two incoming partons first, and any extra parton last.
  type, public :: process
    integer :: born_legs = 0
    integer :: coupling = photons
    integer :: heavy(2) = 0       ! the heavy quark and antiquark, or the b quarks of their decays
    integer :: neutral(2) = 0     ! the bosons that enter the recursion; 0 for none
    logical :: decays = .false.   ! each W boson is the leg after its b quark
    real(dp) :: factor = 0        ! squared couplings at alpha_s = 1, and 1/2 for two photons
    logical :: radiation = .false.
  end type process

contains

  !> The process `id` with `legs` legs. Its born_legs is 0 if there is no such process.
  pure type(process) function describe(id, legs) result(it)
    integer, intent(in) :: id, legs
    real(dp), parameter :: qcd = g_strong2**2, yukawa2 = (m_top / vev)**2
    real(dp), parameter :: b_charge2 = e2 * quark_charge(down_type)**2

    select case (id)
    case (bbyy)
      it = process(6, photons, [3, 4], [5, 6], factor=qcd * b_charge2**2 / 2)
    case (tth)
      it = process(5, top_yukawa, [3, 4], [5, 0], factor=qcd * yukawa2)
    case (tth_decayed)
      it = process(7, top_yukawa, [3, 5], [7, 0], .true., qcd * yukawa2 * top_decay**2)
    case (hbb)
      it = process(5, higgs_gluon, [4, 5], [3, 0], factor=qcd * g_higgs**2)
    case (zh)
      it = process(5, z_exchange, [3, 4], [0, 0], factor=g_z2**3 * m_z**2)
    case default
      it = process()
    end select
    it%radiation = legs == it%born_legs + 1
    if (it%radiation) it%factor = it%factor * g_strong2
    if (legs /= it%born_legs .and. .not. it%radiation) it = process()
  end function describe

  !> The squared left- and right-handed couplings T_3 - Q sin^2 and -Q sin^2, in units of g_Z^2.
  pure function z_couplings(quark_type)
    integer, intent(in) :: quark_type
    real(dp) :: z_couplings(2)

    associate (charge => quark_charge(quark_type))
      z_couplings = ([sign(0.5_dp, charge), 0.0_dp] - charge * sin2_weak)**2
    end associate
  end function z_couplings

  !> With a fixed width. The term in p^mu p^nu vanishes between massless quark lines.
  elemental real(wp) function z_propagator_squared(s)
    real(wp), intent(in) :: s

    z_propagator_squared = 1 / ((s - real(m_z**2, wp))**2 + real(m_z * width_z, wp)**2)
  end function z_propagator_squared
end module memnlo_tree_processes
