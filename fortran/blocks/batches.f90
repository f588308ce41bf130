!> The backgrounds' blocks on the processor's widest vectors, up to `vector_bits`. Every width does
!> the same operations in the same order, and so gives the same bits.
module memnlo_block_batches
  use memnlo_kinds, only: dp
  use memnlo_parton_cuts, only: parton_cuts
  use memnlo_processor, only: processor_vector_bits
  use memnlo_portable_block_top_pair, only: tops_portable => top_pairs
  use memnlo_avx2_block_top_pair, only: tops_avx2 => top_pairs
  use memnlo_avx512_block_top_pair, only: tops_avx512 => top_pairs
  use memnlo_portable_block_three_partons, only: partons_portable => three_partons
  use memnlo_avx2_block_three_partons, only: partons_avx2 => three_partons
  use memnlo_avx512_block_three_partons, only: partons_avx512 => three_partons
  implicit none
  private
  public :: top_pair_batch, three_partons_batch

contains

  pure subroutine top_pair_batch(u, b, s, boson, parton, limit, vector_bits, w, jacobian)
    real(dp), intent(in), contiguous :: u(:, :), b(:, :), s(:, :), boson(:, :), parton(:, :)
    real(dp), intent(in) :: limit
    integer, intent(in) :: vector_bits
    real(dp), intent(out), contiguous :: w(:, :), jacobian(:)

    select case (min(vector_bits, processor_vector_bits()))
    case (512)
      call tops_avx512(u, b, s, boson, parton, limit, w, jacobian)
    case (256)
      call tops_avx2(u, b, s, boson, parton, limit, w, jacobian)
    case default
      call tops_portable(u, b, s, boson, parton, limit, w, jacobian)
    end select
  end subroutine top_pair_batch

  pure subroutine three_partons_batch(u, photons, cuts, vector_bits, partons, jacobian)
    real(dp), intent(in), contiguous :: u(:, :), photons(:, :, :)
    type(parton_cuts), intent(in) :: cuts
    integer, intent(in) :: vector_bits
    real(dp), intent(out), contiguous :: partons(:, :, :), jacobian(:)

    select case (min(vector_bits, processor_vector_bits()))
    case (512)
      call partons_avx512(u, photons, cuts, partons, jacobian)
    case (256)
      call partons_avx2(u, photons, cuts, partons, jacobian)
    case default
      call partons_portable(u, photons, cuts, partons, jacobian)
    end select
  end subroutine three_partons_batch
end module memnlo_block_batches
