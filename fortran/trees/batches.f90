!> The trees on the processor's widest vectors, up to `vector_bits`. Every width does the same
!> operations in the same order, and so gives the same bits.
module memnlo_tree_batches
  use memnlo_kinds, only: dp, sp
  use memnlo_processor, only: processor_vector_bits
  use memnlo_portable_tree_channels, only: portable => weighted_trees
  use memnlo_avx2_tree_channels, only: avx2 => weighted_trees
  use memnlo_avx512_tree_channels, only: avx512 => weighted_trees
  use memnlo_portable_single_tree_channels, only: portable_single => weighted_trees
  use memnlo_avx2_single_tree_channels, only: avx2_single => weighted_trees
  use memnlo_avx512_single_tree_channels, only: avx512_single => weighted_trees
  implicit none
  private
  public :: tree_batch

contains

  !> Points whose propagators would be rounded by less than `rounding` take single precision. The
  !> other arguments are those of `weighted_trees` in channels.f90.
  pure subroutine tree_batch(id, p, weight, sampled, uniform, rounding, vector_bits, terms, status)
    integer, intent(in) :: id, sampled(2), vector_bits
    real(dp), intent(in), contiguous :: p(:, :, :), weight(:, :), uniform(:, :)
    real(dp), intent(in) :: rounding
    real(dp), intent(out), contiguous :: terms(:, :)
    integer, intent(out) :: status
    logical, allocatable :: single(:), double(:)

    allocate (single(size(p, 1)), source=.false.)
    if (rounding > 0) call find_robust(p, rounding, single)
    double = .not. single
    terms = 0
    select case (min(vector_bits, processor_vector_bits()))
    case (512)
      call avx512_single(id, p, weight, sampled, uniform, single, terms, status)
      call avx512(id, p, weight, sampled, uniform, double, terms, status)
    case (256)
      call avx2_single(id, p, weight, sampled, uniform, single, terms, status)
      call avx2(id, p, weight, sampled, uniform, double, terms, status)
    case default
      call portable_single(id, p, weight, sampled, uniform, single, terms, status)
      call portable(id, p, weight, sampled, uniform, double, terms, status)
    end select
  end subroutine tree_batch

  !> A propagator's denominator is rounded by about epsilon times the square of the larger beam
  !> energy, and the smallest denominators are those of two legs.
  pure subroutine find_robust(p, rounding, robust)
    real(dp), intent(in), contiguous :: p(:, :, :)
    real(dp), intent(in) :: rounding
    logical, intent(out) :: robust(:)
    integer, parameter :: block = 128
    real(dp) :: least(block)
    integer :: low, high, i, j

    do low = 1, size(p, 1), block
      high = min(low + block - 1, size(p, 1))
      associate (q => p(low:high, :, :), smallest => least(:high - low + 1))
        smallest = huge(1.0_dp)
        do j = 3, size(p, 3)
          do i = 1, j - 1
            smallest = min(smallest, q(:, 1, i) * q(:, 1, j) - q(:, 2, i) * q(:, 2, j) &
                           - q(:, 3, i) * q(:, 3, j) - q(:, 4, i) * q(:, 4, j))
          end do
        end do
        robust(low:high) = &
          epsilon(1.0_sp) * max(q(:, 1, 1), q(:, 1, 2))**2 < 2 * rounding * smallest
      end associate
    end do
  end subroutine find_robust
end module memnlo_tree_batches
