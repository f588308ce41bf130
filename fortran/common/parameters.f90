!> Model parameters in GeV. Python reads them from here, so that each is written once.
module memnlo_parameters
  use memnlo_kinds, only: dp
  implicit none
  private

  real(dp), parameter, public :: pi = acos(-1.0_dp)
  real(dp), parameter, public :: m_higgs = 125.0_dp
  real(dp), parameter, public :: m_top = 173.0_dp
  real(dp), parameter, public :: g_fermi = 1.1663787e-5_dp
  real(dp), parameter, public :: vev = 1 / sqrt(sqrt(2.0_dp) * g_fermi)

  real(dp), parameter, public :: m_z = 91.1876_dp
  real(dp), parameter, public :: width_z = 2.4952_dp
  real(dp), parameter, public :: width_top = 1.4915_dp
  real(dp), parameter, public :: alpha_em = 1 / 132.507_dp
  !> The tree-level solution of m_w^2 sin2_weak = pi alpha_em vev^2.
  real(dp), parameter, public :: sin2_weak = 0.5_dp - sqrt(0.25_dp - pi * alpha_em * (vev / m_z)**2)
  real(dp), parameter, public :: m_w = m_z * sqrt(1 - sin2_weak)
end module memnlo_parameters
