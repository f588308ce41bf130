!> Batches of squared HH amplitudes: all points in double precision on the processor's widest
!> vectors, then one by one in a wider precision those that need it.
!>
!> Every width does the same operations in the same order, and so gives the same bits.
!> `vector_bits` is the widest that may be used. Threads share out the points, which changes no
!> bit either.
module memnlo_hh_batches
  use, intrinsic :: ieee_arithmetic, only: ieee_is_nan
  use memnlo_kinds, only: dp, xp, qp
  use memnlo_parameters, only: m_higgs
  use memnlo_processor, only: processor_vector_bits
  use memnlo_tasks, only: task_size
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

  !> By how much an error that was measured in one precision is trusted to shrink in the next.
  real(dp), parameter :: extended_gain = real(epsilon(1.0_dp) / epsilon(1.0_xp), dp) / 32, &
    quadruple_gain = real(epsilon(1.0_xp) / epsilon(1.0_qp), dp) / 1e9_dp

contains

  subroutine born_batch(pt2, pz2, vector_bits, threads, coefficients)
    real(dp), intent(in) :: pt2(:), pz2(:)
    integer, intent(in) :: vector_bits, threads
    real(dp), intent(out) :: coefficients(:, :)
    integer :: task, i, j

    task = task_size(size(pt2), threads, grain=512)
    !$omp parallel do schedule(dynamic) num_threads(threads) if (task < size(pt2)) private(j)
    do i = 1, size(pt2), task
      j = min(i + task - 1, size(pt2))
      call born_task(pt2(i:j), pz2(i:j), vector_bits, coefficients(:, i:j))
    end do
  end subroutine born_batch

  subroutine real_batch(p, gluons, tolerance, vector_bits, threads, coefficients, status)
    real(dp), intent(in) :: p(:, :, :), tolerance
    integer, intent(in) :: gluons(:), vector_bits, threads
    real(dp), intent(out) :: coefficients(:, :, :)   !< (row, channel, point)
    integer, intent(out) :: status(:, :)             !< (channel, point)
    integer :: task, i, j

    task = task_size(size(p, 3), threads, grain=32)
    !$omp parallel do schedule(dynamic) num_threads(threads) if (task < size(p, 3)) private(j)
    do i = 1, size(p, 3), task
      j = min(i + task - 1, size(p, 3))
      call real_task(p(:, :, i:j), gluons, tolerance, vector_bits, coefficients(:, :, i:j), &
                     status(:, i:j))
    end do
  end subroutine real_batch

  pure subroutine born_task(pt2, pz2, vector_bits, coefficients)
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
  end subroutine born_task

  pure subroutine real_task(p, gluons, tolerance, vector_bits, coefficients, status)
    real(dp), intent(in) :: p(:, :, :), tolerance
    integer, intent(in) :: gluons(:), vector_bits
    real(dp), intent(out) :: coefficients(:, :, :)
    integer, intent(out) :: status(:, :)
    real(dp), allocatable :: excess(:, :)
    integer :: i, k

    allocate (excess(size(gluons), size(p, 3)))
    select case (min(vector_bits, processor_vector_bits()))
    case (512)
      call real_avx512(p, gluons, tolerance, coefficients, excess)
    case (256)
      call real_avx2(p, gluons, tolerance, coefficients, excess)
    case default
      call real_portable(p, gluons, tolerance, coefficients, excess)
    end select
    status = in_double
    do i = 1, size(p, 3)
      if (ieee_is_nan(sum(p(:, :, i)))) then
        coefficients(:, :, i) = sum(p(:, :, i))
        cycle
      end if
      do k = 1, size(gluons)
        if (excess(k, i) <= 1) cycle
        call rescue(p(:, :, i:i), gluons(k:k), tolerance, excess(k, i), &
                    coefficients(:, k:k, i:i), status(k, i))
      end do
    end do
  end subroutine real_task

  !> One channel of one point, whose error in double precision is `missed_by` times the tolerance.
  !> A precision that gains enough on the last one needs no test of its own.
  pure subroutine rescue(p, gluon, tolerance, missed_by, coefficients, status)
    real(dp), intent(in) :: p(:, :, :), tolerance, missed_by
    integer, intent(in) :: gluon(1)
    real(dp), intent(out) :: coefficients(:, :, :)
    integer, intent(out) :: status
    real(dp) :: excess(1, 1)

    status = in_extended
    if (missed_by <= extended_gain) then
      call real_extended(p, gluon, tolerance, coefficients)
      return
    end if
    call real_extended(p, gluon, tolerance, coefficients, excess)
    if (excess(1, 1) <= 1) return
    status = in_quadruple
    if (excess(1, 1) <= quadruple_gain) then
      call real_quadruple(p, gluon, tolerance, coefficients)
      return
    end if
    call real_quadruple(p, gluon, tolerance, coefficients, excess)
    if (.not. excess(1, 1) <= 1) status = unsettled
  end subroutine rescue
end module memnlo_hh_batches
