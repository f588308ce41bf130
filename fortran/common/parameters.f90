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
end module memnlo_parameters
