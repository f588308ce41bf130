!> The trees are evaluated for a block of points at a time. Every quantity is a few rows of
!> `lanes` real numbers, one number for each point, so that each formula is a loop that the
!> compiler vectorises and no point can affect another.
!>
!> The build makes a second copy of the trees, in which `wp` is single precision.
module memnlo_tree_lanes
  use memnlo_kinds, only: wp => dp
  use memnlo_parameters, only: exact_m_top => m_top
  implicit none
  private
  public :: wp

  integer, parameter, public :: lanes = 2048 / storage_size(1.0_wp)
  real(wp), parameter, public :: m_top = real(exact_m_top, wp)
end module memnlo_tree_lanes
