!> Linear interpolation of several values at once, on a grid of three even axes.
module memnlo_trilinear
  use memnlo_kinds, only: dp
  implicit none
  private
  public :: interpolate_trilinear

contains

  !> A place counts steps from the first node of its axis. Outside, the values at the edge.
  pure subroutine interpolate_trilinear(table, places, values)
    real(dp), intent(in), contiguous :: table(:, :, :, :)   !< (value, three axes)
    real(dp), intent(in), contiguous :: places(:, :)        !< (point, axis)
    real(dp), intent(out), contiguous :: values(:, :)       !< (point, value)
    real(dp) :: t(3), edges(2, 2), faces(2)
    integer :: n, axis, value, i(3)

    do n = 1, size(places, 1)
      do axis = 1, 3
        t(axis) = places(n, axis)
        if (t(axis) < 0) t(axis) = 0
        if (t(axis) > size(table, 1 + axis) - 1) t(axis) = size(table, 1 + axis) - 1
        i(axis) = 1
        if (t(axis) > 0) i(axis) = min(1 + int(t(axis)), size(table, 1 + axis) - 1)
        t(axis) = t(axis) - (i(axis) - 1)
      end do
      do value = 1, size(table, 1)
        edges = (1 - t(1)) * table(value, i(1), i(2):i(2) + 1, i(3):i(3) + 1) &
          + t(1) * table(value, i(1) + 1, i(2):i(2) + 1, i(3):i(3) + 1)
        faces = (1 - t(2)) * edges(1, :) + t(2) * edges(2, :)
        values(n, value) = (1 - t(3)) * faces(1) + t(3) * faces(2)
      end do
    end do
  end subroutine interpolate_trilinear
end module memnlo_trilinear
