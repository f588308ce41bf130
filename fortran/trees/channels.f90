!> The squared trees of a batch of points, in all partonic channels.
!>
!> The channels are g g, then q qbar, qbar q, q g, qbar g, g q and g qbar, each of these for up-type
!> and then for down-type quarks. They form four crossings, and one evaluation serves all channels
!> of a crossing.
module memnlo_tree_channels
  use, intrinsic :: iso_c_binding, only: c_intptr_t, c_loc
  use memnlo_kinds, only: dp
  use memnlo_tree_amplitude, only: amplitude, evaluate, prepare
  use memnlo_tree_clusters, only: bosons
  use memnlo_tree_currents, only: z_exchange
  use memnlo_tree_externals, only: load_externals
  use memnlo_tree_lanes, only: lanes, wp
  use memnlo_tree_processes, only: describe, process
  implicit none
  private
  public :: weighted_trees

  integer, parameter, public :: channels = 13
  integer, parameter, public :: success = 0, unknown_process = 1, wrong_shape = 2

  integer, parameter :: gluon_fusion = 1, annihilation = 2, quark_gluon = 3, gluon_quark = 4
  integer, parameter :: first_channel(4) = [1, 2, 6, 10], last_channel(4) = [1, 5, 9, 13]

  !> The number of spin and colour states of the incoming partons.
  real(dp), parameter :: initial_states(4) = [16 * 16, 6 * 6, 6 * 16, 16 * 6]

contains

  !> terms(point, channel) = weight(point, channel) |M|^2 at the `wanted` points, averaged over the
  !> incoming states, at alpha_s = 1. Terms without weight are left as they are, and a crossing is
  !> not evaluated at points where it has only such.
  !>
  !> The bosons in the set `sampled` take one random polarisation from uniform(point, boson), which
  !> keeps the mean. There is one set for gluon fusion and one for the other crossings. If both are
  !> empty, `uniform` is not read.
  pure subroutine weighted_trees(id, p, weight, sampled, uniform, wanted, terms, status)
    integer, intent(in) :: id, sampled(2)
    real(dp), intent(in), contiguous :: p(:, 0:, :), weight(:, :), uniform(:, :)
    logical, intent(in), contiguous :: wanted(:)
    real(dp), intent(inout), contiguous :: terms(:, :)
    integer, intent(out) :: status
    type(process) :: it
    type(amplitude) :: a
    integer, allocatable :: points(:)
    integer :: crossing, n, count

    n = size(p, 1)
    it = describe(id, size(p, 3))
    status = success
    if (any(shape(weight) /= [n, channels])) status = wrong_shape
    if (any(sampled /= 0) .and. any(shape(uniform) /= [n, bosons])) status = wrong_shape
    if (it%born_legs == 0) status = unknown_process
    if (status /= success .or. .not. any(wanted)) return

    allocate (points(n))
    do crossing = gluon_fusion, merge(gluon_quark, annihilation, it%radiation)
      if (crossing == gluon_fusion .and. it%coupling == z_exchange) cycle
      call find_points(weight(:, first_channel(crossing):last_channel(crossing)), wanted, points, &
                       count)
      if (count == 0) cycle
      if (.not. a%has_pair) call prepare(a, it, crossing /= gluon_fusion, sampled(min(crossing, 2)))
      call fill_crossing(a, crossing, points(:count), p, weight, uniform, terms)
    end do
  end subroutine weighted_trees

  !> The wanted points at which a crossing has any weight.
  pure subroutine find_points(weight, wanted, points, count)
    real(dp), intent(in), contiguous :: weight(:, :)
    logical, intent(in), contiguous :: wanted(:)
    integer, intent(out) :: points(:), count
    integer :: i

    count = 0
    do i = 1, size(weight, 1)
      points(count + 1) = i
      if (wanted(i) .and. counts(sum(abs(weight(i, :))))) count = count + 1
    end do
  end subroutine find_points

  pure subroutine fill_crossing(a, crossing, points, p, weight, uniform, terms)
    type(amplitude), intent(in) :: a
    integer, intent(in) :: crossing, points(:)
    real(dp), intent(in), contiguous :: p(:, 0:, :), weight(:, :), uniform(:, :)
    real(dp), intent(inout), contiguous :: terms(:, :)
    integer, parameter :: bytes = storage_size(1.0_wp) / 8
    real(wp), allocatable, target :: space(:)
    real(wp) :: outgoing(lanes, 0:3, size(p, 3)), random(lanes, bosons)
    real(wp) :: correlation(lanes), squares(lanes, 4)
    real(dp) :: factor
    integer :: at(lanes), first, start, l, i, channel

    ! The workspace starts on a cache line of 64 bytes, so that no vector straddles two.
    allocate (space(lanes * a%plan%rows + 64 / bytes))
    first = 1 + int(modulo(-transfer(c_loc(space), 0_c_intptr_t), 64_c_intptr_t)) / bytes
    factor = a%process%factor / initial_states(crossing)
    random = 0
    do start = 0, size(points) - 1, lanes
      do l = 1, lanes
        at(l) = points(min(start + l, size(points)))   ! the last point fills up the last block
      end do
      outgoing = real(p(at, 0:3, :), wp)
      outgoing(:, :, :2) = -outgoing(:, :, :2)
      if (a%sampled /= 0) random = real(uniform(at, :bosons), wp)

      call load_externals(a, outgoing, partons(crossing, size(p, 3)), random, space(first), &
                          correlation)
      call evaluate(a, space(first), correlation, squares)

      do channel = first_channel(crossing), last_channel(crossing)
        do l = 1, min(lanes, size(points) - start)
          i = at(l)
          if (.not. counts(weight(i, channel))) cycle
          terms(i, channel) = weight(i, channel) * factor &
            * real(squares(l, channel - first_channel(crossing) + 1), dp)
        end do
      end do
    end do
  end subroutine fill_crossing

  !> The legs of the three gluons, or of the outgoing quark, the outgoing antiquark and the gluon.
  !> An incoming quark is an outgoing antiquark.
  pure function partons(crossing, last)
    integer, intent(in) :: crossing, last
    integer :: partons(3)

    select case (crossing)
    case (annihilation)
      partons = [2, 1, last]
    case (quark_gluon)
      partons = [last, 1, 2]
    case (gluon_quark)
      partons = [last, 2, 1]
    case default
      partons = [1, 2, last]
    end select
  end function partons

  !> True unless the weight is zero, so that a NaN reaches the result.
  elemental logical function counts(weight)
    real(dp), intent(in) :: weight

    counts = .not. abs(weight) <= 0
  end function counts
end module memnlo_tree_channels
