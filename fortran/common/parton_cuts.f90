!> The region that the block `three_partons` covers, in GeV.
module memnlo_parton_cuts
  use memnlo_kinds, only: dp
  implicit none
  private

  type, public :: parton_cuts
    real(dp) :: sqrt_s, parton_pt, b_pt, b_mass2(2)
    real(dp) :: b_cone            !< exp(eta_max)
    real(dp) :: apart, clear      !< the least `distance` among the objects, and from the parton
    real(dp) :: seen_pt, seen_mass2(2)   !< b quarks beyond these are seldom selected
  end type parton_cuts
end module memnlo_parton_cuts
