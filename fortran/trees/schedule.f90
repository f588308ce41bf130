!> A schedule is the list of vertices and propagators of one amplitude, each shared piece once.
!> The recursion writes it at the start of a call, and it is run for each block of points.
!>
!> Steps act on a workspace of rows. A quantity is known by its first row; row 0 stands for a
!> quantity that vanishes.
module memnlo_tree_schedule
  use memnlo_tree_dirac, only: dirac_absorb, dirac_close, dirac_propagate
  use memnlo_tree_lanes, only: lanes, m_top, wp
  use memnlo_tree_vectors, only: add_contraction, add_scaled, add_wedge, divide_by_square, &
    quark_propagator
  use memnlo_tree_weyl, only: weyl_absorb, weyl_close, weyl_current, weyl_propagate
  implicit none
  private
  public :: reserve, append, run

  !> The operations, each named after its kernel, and the number of rows of each one's result.
  integer, parameter, public :: do_weyl_absorb = 1, do_weyl_propagate = 2, do_weyl_close = 3, &
    do_weyl_current = 4, do_dirac_absorb = 5, do_dirac_propagate = 6, do_dirac_close = 7, &
    do_add_vector = 8, do_add_tensor = 9, do_add_dirac = 10, do_wedge = 11, do_contraction = 12, &
    do_divide_by_square = 13, do_massless_propagator = 14, do_top_propagator = 15
  integer, parameter :: result_rows(15) = [4, 4, 2, 8, 8, 8, 4, 4, 6, 8, 6, 4, 4, 5, 5]

  type :: step
    integer :: operation, result, first, second
    logical :: starts_sum
    real(wp) :: factor
  end type step

  type, public :: schedule
    integer :: rows = 0, length = 0
    type(step), allocatable :: steps(:)
  end type schedule

contains

  !> Set aside `rows` rows of the workspace, from `first` on.
  pure subroutine reserve(plan, rows, first)
    type(schedule), intent(inout) :: plan
    integer, intent(in) :: rows
    integer, intent(out) :: first

    first = plan%rows + 1
    plan%rows = plan%rows + rows
  end subroutine reserve

  !> Add a step, unless an operand vanishes. A `result` of 0 becomes a new quantity.
  pure subroutine append(plan, operation, result, first, second, factor)
    type(schedule), intent(inout) :: plan
    integer, intent(in) :: operation, first
    integer, intent(inout) :: result
    integer, intent(in), optional :: second
    real(wp), intent(in), optional :: factor
    type(step), allocatable :: longer(:)
    type(step) :: next

    next = step(operation, result, first, first, result == 0, 1.0_wp)
    if (present(second)) next%second = second
    if (present(factor)) next%factor = factor
    if (next%first == 0 .or. next%second == 0) return
    if (next%starts_sum) call reserve(plan, result_rows(operation), result)
    next%result = result

    if (.not. allocated(plan%steps)) allocate (plan%steps(512))
    if (plan%length == size(plan%steps)) then
      allocate (longer(2 * plan%length))
      longer(:plan%length) = plan%steps
      call move_alloc(longer, plan%steps)
    end if
    plan%length = plan%length + 1
    plan%steps(plan%length) = next
  end subroutine append

  pure subroutine run(plan, work)
    type(schedule), intent(in) :: plan
    real(wp), intent(inout) :: work(lanes, plan%rows)
    integer :: i

    do i = 1, plan%length
      associate (s => plan%steps(i), z => plan%steps(i)%result, x => plan%steps(i)%first, &
                 y => plan%steps(i)%second)
        if (s%starts_sum) work(:, z:z + result_rows(s%operation) - 1) = 0
        select case (s%operation)
        case (do_weyl_absorb)
          call weyl_absorb(work(1, z), work(1, x), work(1, y))
        case (do_weyl_propagate)
          call weyl_propagate(work(1, z), work(1, x))
        case (do_weyl_close)
          call weyl_close(work(1, z), work(1, x), work(1, y))
        case (do_weyl_current)
          call weyl_current(work(1, z), work(1, x), work(1, y))
        case (do_dirac_absorb)
          call dirac_absorb(work(1, z), work(1, x), work(1, y))
        case (do_dirac_propagate)
          call dirac_propagate(work(1, z), work(1, x))
        case (do_dirac_close)
          call dirac_close(work(1, z), work(1, x), work(1, y))
        case (do_add_vector, do_add_tensor, do_add_dirac)
          call add_scaled(work(1, z), result_rows(s%operation), s%factor, work(1, x))
        case (do_wedge)
          call add_wedge(work(1, z), work(1, x), work(1, y))
        case (do_contraction)
          call add_contraction(work(1, z), s%factor, work(1, x), work(1, y))
        case (do_divide_by_square)
          call divide_by_square(work(1, z), work(1, x))
        case (do_massless_propagator)
          call quark_propagator(work(1, z), s%factor, 0.0_wp, work(1, x), work(1, y))
        case (do_top_propagator)
          call quark_propagator(work(1, z), s%factor, m_top, work(1, x), work(1, y))
        end select
      end associate
    end do
  end subroutine run
end module memnlo_tree_schedule
