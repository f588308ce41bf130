!> The working precision, a narrower one for speed, and two wider ones for delicate points.
module memnlo_kinds
  implicit none
  private

  integer, parameter, public :: sp = selected_real_kind(6)
  integer, parameter, public :: dp = selected_real_kind(15)
  integer, parameter, public :: xp = selected_real_kind(18)
  integer, parameter, public :: qp = selected_real_kind(30)
end module memnlo_kinds
