!> Colour bases and their matrices, for SU(3) with tr(T^a T^b) = delta^{ab} / 2.
module memnlo_tree_colour
  use memnlo_tree_clusters, only: cluster, pair, pair_gluon, radiating_pair, word_of
  use memnlo_tree_lanes, only: lanes, wp
  implicit none
  private
  public :: gluon_basis, pair_basis, singlet_basis, colour_sum

  integer, parameter :: most_words = 6

  type, public :: colour_basis
    integer :: size = 1
    type(cluster) :: words(most_words)
    real(wp) :: matrix(most_words, most_words) = 0
  end type colour_basis

contains

  !> The products T^a T^b (T^c) on the heavy line, in every order. The overlap of two products
  !> depends only on how many pairs of gluons they hold in opposite order.
  pure type(colour_basis) function gluon_basis(radiation) result(basis)
    logical, intent(in) :: radiation
    integer, parameter :: orders(3, 6) = reshape([1, 2, 3, 1, 3, 2, 3, 1, 2, &
                                                  3, 2, 1, 2, 3, 1, 2, 1, 3], [3, 6])
    real(wp), parameter :: overlap(4) = [64, -8, 1, 10] / 9.0_wp
    integer :: i, j

    if (radiation) then
      ! The orders form a ring in which neighbours differ by one exchange.
      basis%size = 6
      do i = 1, 6
        basis%words(i) = word_of(orders(:, i))
        do j = 1, 6
          basis%matrix(j, i) = overlap(1 + min(abs(i - j), 6 - abs(i - j)))
        end do
      end do
    else
      basis%size = 2
      basis%words(:2) = [word_of([1, 2]), word_of([2, 1])]
      basis%matrix(:2, :2) = reshape([16, -2, -2, 16], [2, 2]) / 3.0_wp
    end if
  end function gluon_basis

  !> Heavy line x light line: T^b x T^b, or with a gluon a
  !> T^a T^b x T^b,  T^b T^a x T^b  and  T^b x {T^a, T^b} / 2.
  pure type(colour_basis) function pair_basis(radiation) result(basis)
    logical, intent(in) :: radiation

    if (radiation) then
      basis%size = 3
      basis%words(:3) = [word_of([pair_gluon, pair]), word_of([pair, pair_gluon]), &
                         word_of([radiating_pair])]
      basis%matrix(:3, :3) = reshape([16, -2, 5, -2, 16, 5, 5, 5, 7], [3, 3]) / 6.0_wp
    else
      basis%words(1) = word_of([pair])
      basis%matrix(1, 1) = 2
    end if
  end function pair_basis

  !> Two lines that exchange no colour: 1 x 1, or 1 x T^a with a gluon from the light line.
  pure type(colour_basis) function singlet_basis(radiation) result(basis)
    logical, intent(in) :: radiation

    basis%words(1) = word_of([merge(radiating_pair, pair, radiation)])
    basis%matrix(1, 1) = merge(12, 9, radiation)
  end function singlet_basis

  !> The sum over i and j of a_i C_ij a_j, for one real component a of the ordered amplitudes.
  pure subroutine colour_sum(total, basis, a)
    real(wp), intent(inout) :: total(lanes)
    type(colour_basis), intent(in) :: basis
    real(wp), intent(in) :: a(lanes, basis%size)

    ! A constant size lets the compiler unroll the sum and keep it in registers.
    select case (basis%size)
    case (1)
      call add_quadratic_form(total, 1, basis%matrix, a)
    case (2)
      call add_quadratic_form(total, 2, basis%matrix, a)
    case (3)
      call add_quadratic_form(total, 3, basis%matrix, a)
    case default
      call add_quadratic_form(total, most_words, basis%matrix, a)
    end select
  end subroutine colour_sum

  pure subroutine add_quadratic_form(total, n, matrix, a)
    real(wp), intent(inout) :: total(lanes)
    integer, value, intent(in) :: n
    real(wp), intent(in) :: matrix(most_words, most_words), a(lanes, n)
    real(wp) :: row
    integer :: l, i, j

    do l = 1, lanes
      do i = 1, n
        row = matrix(i, i) * a(l, i)
        do j = 1, i - 1
          row = row + (2 * matrix(j, i)) * a(l, j)
        end do
        total(l) = total(l) + row * a(l, i)
      end do
    end do
  end subroutine add_quadratic_form
end module memnlo_tree_colour
