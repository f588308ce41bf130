!> The passes that add nodes to a table where its density is high.
module memnlo_refinement
  use memnlo_kinds, only: dp
  implicit none
  private
  public :: propose_nodes, merge_nodes

contains

  !> The rising quantiles u of a density that is flat in each cell, at the higher of its ends.
  pure subroutine propose_nodes(nodes, heights, u, added)
    real(dp), intent(in), contiguous :: nodes(:), heights(:), u(:)
    real(dp), intent(out), contiguous :: added(:)
    real(dp) :: running(size(nodes)), area
    integer :: last, cell, i

    last = size(nodes)
    running(1) = 0
    do cell = 1, last - 1
      running(cell + 1) = running(cell) &
        + max(heights(cell), heights(cell + 1)) * (nodes(cell + 1) - nodes(cell))
    end do
    cell = 1
    do i = 1, size(u)
      area = u(i) * running(last)
      do while (running(cell + 1) < area .and. cell < last - 1)
        cell = cell + 1
      end do
      added(i) = nodes(cell) + (area - running(cell)) / max(heights(cell), heights(cell + 1))
    end do
  end subroutine propose_nodes

  !> Join two rising lists of nodes, each with its value.
  pure subroutine merge_nodes(nodes, values, added, added_values, all_nodes, all_values)
    real(dp), intent(in), contiguous :: nodes(:), values(:), added(:), added_values(:)
    real(dp), intent(out), contiguous :: all_nodes(:), all_values(:)
    integer :: old, new, i
    logical :: is_new

    old = 1
    new = 1
    do i = 1, size(all_nodes)
      is_new = new <= size(added)
      if (is_new .and. old <= size(nodes)) is_new = added(new) < nodes(old)
      if (is_new) then
        all_nodes(i) = added(new)
        all_values(i) = added_values(new)
        new = new + 1
      else
        all_nodes(i) = nodes(old)
        all_values(i) = values(old)
        old = old + 1
      end if
    end do
  end subroutine merge_nodes
end module memnlo_refinement
