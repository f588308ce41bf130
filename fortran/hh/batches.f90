!> Batches of squared HH amplitudes: all points in double precision on the processor's widest
!> vectors, then one by one in a wider precision those that need it.
!>
!> Every width does the same operations in the same order, and so gives the same bits.
!> `vector_bits` is the widest that may be used.
module memnlo_hh_batches
  use, intrinsic :: ieee_arithmetic, only: ieee_is_nan
  use, intrinsic :: iso_c_binding, only: c_int
  use memnlo_kinds, only: dp
  use memnlo_parameters, only: m_higgs
  use memnlo_squared_portable, only: born_portable => born_squared, real_portable => real_squared
  use memnlo_squared_avx2, only: born_avx2 => born_squared, real_avx2 => real_squared
  use memnlo_squared_avx512, only: born_avx512 => born_squared, real_avx512 => real_squared
  use memnlo_squared_extended, only: real_extended => real_squared
  use memnlo_squared_quadruple, only: born_quadruple => born_squared, real_quadruple => real_squared
  implicit none
  private
  public :: born_batch, real_batch

  !> The precision that settled a point; `unsettled` if not even the widest did.
  integer, parameter, public :: in_double = 0, in_extended = 1, in_quadruple = 2, unsettled = 3

  interface
    pure integer(c_int) function processor_vector_bits() bind(c, name='memnlo_vector_bits')
      import :: c_int
      implicit none
    end function processor_vector_bits
  end interface

contains

  pure subroutine born_batch(pt2, pz2, vector_bits, coefficients)
    real(dp), intent(in) :: pt2(:), pz2(:)
    integer, intent(in) :: vector_bits
    real(dp), intent(out) :: coefficients(:, :)
    real(dp) :: s
    integer :: i

    select case (min(vector_bits, processor_vector_bits()))
    case (512)
      call born_avx512(pt2, pz2, coefficients)
    case (256)
      call born_avx2(pt2, pz2, coefficients)
    case default
      call born_portable(pt2, pz2, coefficients)
    end select
    do i = 1, size(pt2)
      s = 4 * (m_higgs**2 + pt2(i) + pz2(i))
      ! The spin-2 box cancels like pT^2 / s, and is 0 / 0 along the beam.
      if (pt2(i) < 1e-6_dp * s) then
        call born_quadruple([max(pt2(i), 1e-16_dp * s)], pz2(i:i), coefficients(:, i:i))
      end if
    end do
  end subroutine born_batch

  pure subroutine real_batch(p, gluons, tolerance, vector_bits, coefficients, status)
    real(dp), intent(in) :: p(:, :, :), tolerance
    integer, intent(in) :: gluons(:), vector_bits
    real(dp), intent(out) :: coefficients(:, :, :)   !< (power, channel, point)
    integer, intent(out) :: status(:, :)             !< (channel, point)
    logical, allocatable :: settled(:, :)
    integer :: i, k

    allocate (settled(size(gluons), size(p, 3)))
    select case (min(vector_bits, processor_vector_bits()))
    case (512)
      call real_avx512(p, gluons, tolerance, coefficients, settled)
    case (256)
      call real_avx2(p, gluons, tolerance, coefficients, settled)
    case default
      call real_portable(p, gluons, tolerance, coefficients, settled)
    end select
    status = in_double
    do i = 1, size(p, 3)
      if (ieee_is_nan(sum(p(:, :, i)))) then
        coefficients(:, :, i) = sum(p(:, :, i))
        cycle
      end if
      do k = 1, size(gluons)
        if (settled(k, i)) cycle
        call rescue(p(:, :, i:i), gluons(k:k), tolerance, coefficients(:, k:k, i:i), status(k, i))
      end do
    end do
  end subroutine real_batch

  !> One channel of one point.
  pure subroutine rescue(p, gluon, tolerance, coefficients, status)
    real(dp), intent(in) :: p(:, :, :), tolerance
    integer, intent(in) :: gluon(1)
    real(dp), intent(out) :: coefficients(:, :, :)
    integer, intent(out) :: status
    logical :: settled(1, 1)

    status = in_extended
    call real_extended(p, gluon, tolerance, coefficients, settled)
    if (settled(1, 1)) return
    call real_quadruple(p, gluon, tolerance, coefficients, settled)
    status = merge(in_quadruple, unsettled, settled(1, 1))
  end subroutine rescue
end module memnlo_hh_batches
