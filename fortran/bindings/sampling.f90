!> The inner loops of the blocks; see the modules in fortran/sampling.

subroutine sample_tables(m, tables, n, holes, nodes, heights, u, gaps, values, jacobians)
  use memnlo_exponentials, only: sample_exponentials
  implicit none
  !f2py threadsafe
  !f2py intent(hide) m, tables, n, holes
  integer, intent(in) :: m, tables, n, holes
  double precision, intent(in) :: nodes(m, tables), heights(m, tables), u(n, tables)
  double precision, intent(in) :: gaps(n, 2, holes, tables)
  double precision, intent(out) :: values(n, tables), jacobians(n, tables)
  integer :: i

  do i = 1, tables
    call sample_exponentials(nodes(:, i), heights(:, i), u(:, i), gaps(:, :, :, i), values(:, i), &
                             jacobians(:, i))
  end do
end subroutine sample_tables

subroutine proposed_nodes(m, tables, n, nodes, heights, u, added)
  use memnlo_refinement, only: propose_nodes
  implicit none
  !f2py threadsafe
  !f2py intent(hide) m, tables, n
  integer, intent(in) :: m, tables, n
  double precision, intent(in) :: nodes(m, tables), heights(m, tables), u(n)
  double precision, intent(out) :: added(n, tables)
  integer :: i

  do i = 1, tables
    call propose_nodes(nodes(:, i), heights(:, i), u, added(:, i))
  end do
end subroutine proposed_nodes

subroutine merged_nodes(m, tables, n, nodes, values, added, added_values, all_nodes, all_values)
  use memnlo_refinement, only: merge_nodes
  implicit none
  !f2py threadsafe
  !f2py intent(hide) m, tables, n
  integer, intent(in) :: m, tables, n
  double precision, intent(in) :: nodes(m, tables), values(m, tables)
  double precision, intent(in) :: added(n, tables), added_values(n, tables)
  double precision, intent(out) :: all_nodes(m + n, tables), all_values(m + n, tables)
  integer :: i

  do i = 1, tables
    call merge_nodes(nodes(:, i), values(:, i), added(:, i), added_values(:, i), all_nodes(:, i), &
                     all_values(:, i))
  end do
end subroutine merged_nodes

subroutine recoil_below_cut(n, events, rest, directions, root, cut, ends)
  use memnlo_soft_recoil, only: soft_stretches
  implicit none
  !f2py threadsafe
  !f2py intent(hide) n, events
  integer, intent(in) :: n, events
  double precision, intent(in) :: rest(2, n, events), directions(2, 2, events), root(n, events), cut
  double precision, intent(out) :: ends(n, events, 2, 2)
  integer :: i, j

  do j = 1, events
    do i = 1, n
      ends(i, j, :, :) = soft_stretches(rest(:, i, j), root(i, j) * directions(:, 1, j), &
                                        root(i, j) * directions(:, 2, j), cut)
    end do
  end do
end subroutine recoil_below_cut
