!> The trees are evaluated for a block of points at a time. Every quantity is a few rows of
!> `lanes` real numbers, one number for each point, so that each formula is a loop that the
!> compiler vectorises and no point can affect another.
module memnlo_tree_lanes
  implicit none
  private

  integer, parameter, public :: lanes = 32
end module memnlo_tree_lanes
