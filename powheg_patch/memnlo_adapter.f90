!> A C interface to the amplitudes of POWHEG's ggHH process. docs/powheg.md states the contract.
!>
!> Momenta are E, px, py, pz in GeV: two incoming partons, two Higgs bosons, then any parton.
!> Results are squared and averaged, and hold all couplings.
module memnlo_adapter
  use, intrinsic :: iso_c_binding, only: c_char, c_double, c_f_procpointer, c_funptr, c_int, &
    c_null_char
  implicit none
  private
  public :: memnlo_abi_version, memnlo_start, memnlo_born, memnlo_virtual, memnlo_real

  integer, parameter :: dp = c_double
  integer(c_int), parameter :: started = 0, option_refused = 1
  integer, parameter :: gluon = 0, higgs = 25, pdg_gluon = 21
  integer, parameter :: born_flavours(4) = [gluon, gluon, higgs, higgs]

  abstract interface
    real(c_double) function grid_function(s, t) bind(c)
      import :: c_double
      real(c_double), value, intent(in) :: s, t
    end function grid_function
  end interface

  ! What setvirtual asks for while it runs. It has no argument that could carry them.
  procedure(grid_function), pointer, public, protected :: two_loop_grid => null()
  real(dp), public, protected :: grid_scale = 0, grid_coupling = 0

  external :: init_couplings, setborn, setvirtual, setreal, memnlo_set_model, memnlo_set_qcd
  real(dp), external :: powheginput

  interface
    subroutine olp_option(line, status) bind(c, name="olp_option_")
      import :: c_char, c_int
      character(kind=c_char), intent(in) :: line(*)
      integer(c_int), intent(out) :: status
    end subroutine olp_option

    subroutine olp_start(contract, status, stage, seed) bind(c, name="olp_start_")
      import :: c_char, c_int
      character(kind=c_char), intent(in) :: contract(*)
      integer(c_int), intent(out) :: status
      integer(c_int), intent(in) :: stage, seed
    end subroutine olp_start
  end interface

contains

  integer(c_int) function memnlo_abi_version() bind(c)
    memnlo_abi_version = 1
  end function memnlo_abi_version

  !> Read powheg.input in the working directory, and fix kappa_lambda. Call it once in a process.
  integer(c_int) function memnlo_start(kappa_lambda, parameters) bind(c) result(status)
    real(dp), value, intent(in) :: kappa_lambda
    real(dp), intent(out) :: parameters(8)  ! G_F, m_H, m_t, ct, ctt, cggh, cgghh, ch4
    integer, parameter :: exact_top_mass = 3
    real(dp), parameter :: not_set = -9999, almost_zero = 1e-30_dp
    integer :: mtdep
    common /cmtdep/ mtdep
    real(dp) :: kappa
    integer(c_int) :: ignored

    ! Some releases divide by kappa_lambda.
    kappa = sign(max(abs(kappa_lambda), almost_zero), kappa_lambda)
    mtdep = exact_top_mass
    call init_couplings
    call memnlo_set_model(kappa, parameters(1:7))
    parameters(8) = powheginput("#ch4")
    if (parameters(8) <= not_set) parameters(8) = 0

    ! ggHH hands G_F to GoSam with ten decimals, which are six digits.
    status = set_in_gosam("mdlGf", parameters(1))
    if (status == started) status = set_in_gosam("mdlchhh", kappa)
    ! Only a new start refreshes GoSam's derived couplings. It goes on without a contract file,
    ! and its status says no more than that there was none.
    call olp_start("no-contract" // c_null_char, ignored, -1_c_int, 0_c_int)
  end function memnlo_start

  subroutine memnlo_born(n, p, alpha_s, born) bind(c)
    integer(c_int), value, intent(in) :: n
    real(dp), intent(in) :: p(0:3, 4, n)
    real(dp), value, intent(in) :: alpha_s
    real(dp), intent(out) :: born(n)
    real(dp) :: colour_correlated(4, 4), spin_correlated(0:3, 0:3, 4)
    integer :: i

    do i = 1, n
      call memnlo_set_qcd(alpha_s, central_scale(p(:, :, i)))
      call setborn(p(:, :, i), born_flavours, born(i), colour_correlated, spin_correlated)
    end do
  end subroutine memnlo_born

  !> V, which enters as B + (alpha_s / 2 pi) V. `grid` gives the two-loop grid of this
  !> kappa_lambda at (s, t), which holds the square of `grid_alpha_s`, the coupling at m_HH / 2.
  subroutine memnlo_virtual(n, p, alpha_s, mu_r, grid, grid_alpha_s, virtual) bind(c)
    integer(c_int), value, intent(in) :: n
    real(dp), intent(in) :: p(0:3, 4, n), mu_r(n), grid_alpha_s(n)
    real(dp), value, intent(in) :: alpha_s
    type(c_funptr), value, intent(in) :: grid
    real(dp), intent(out) :: virtual(n)
    integer :: i

    call c_f_procpointer(grid, two_loop_grid)
    do i = 1, n
      grid_scale = central_scale(p(:, :, i))
      grid_coupling = grid_alpha_s(i)
      call memnlo_set_qcd(alpha_s, mu_r(i))
      call setvirtual(p(:, :, i), born_flavours, virtual(i))
    end do
  end subroutine memnlo_virtual

  !> `initial` holds the PDG ids of the incoming partons.
  subroutine memnlo_real(n, p, alpha_s, initial, emission) bind(c)
    integer(c_int), value, intent(in) :: n
    real(dp), intent(in) :: p(0:3, 5, n)
    real(dp), value, intent(in) :: alpha_s
    integer(c_int), intent(in) :: initial(2)
    real(dp), intent(out) :: emission(n)
    integer :: flavours(5), i

    flavours(1:2) = merge(gluon, initial, initial == pdg_gluon)
    flavours(3:5) = [higgs, higgs, sum(flavours(1:2))]
    do i = 1, n
      call memnlo_set_qcd(alpha_s, central_scale(p(:, :, i)))
      call setreal(p(:, :, i), flavours, emission(i))
    end do
    ! setreal leaves this factor out.
    emission = emission * alpha_s / (2 * acos(-1.0_dp))
  end subroutine memnlo_real

  integer(c_int) function set_in_gosam(name, number) result(status)
    character(*), intent(in) :: name
    real(dp), intent(in) :: number
    character(24) :: text
    integer(c_int) :: accepted

    write (text, "(es24.16)") number
    call olp_option(name // "=" // trim(adjustl(text)) // c_null_char, accepted)
    status = merge(started, option_refused, accepted == 1)
  end function set_in_gosam

  !> m_HH / 2.
  pure real(dp) function central_scale(p)
    real(dp), intent(in) :: p(0:, :)
    real(dp) :: pair(0:3)

    pair = p(:, 3) + p(:, 4)
    central_scale = sqrt(pair(0)**2 - sum(pair(1:)**2)) / 2
  end function central_scale
end module memnlo_adapter

! These three answer setvirtual in place of ggHH's embedded Python and of a run's scales and PDF.

double precision function gridvirt(s, t)
  use memnlo_adapter, only: two_loop_grid
  implicit none
  double precision, intent(in) :: s, t

  gridvirt = two_loop_grid(s, t)
end function gridvirt

subroutine set_fac_ren_scales(mu_f, mu_r)
  use memnlo_adapter, only: grid_scale
  implicit none
  double precision, intent(out) :: mu_f, mu_r

  mu_f = grid_scale
  mu_r = grid_scale
end subroutine set_fac_ren_scales

!> The grid's coupling at the grid's scale, and NaN for any other question.
double precision function pwhg_alphas(mu2, lambda_qcd, flavours)
  use, intrinsic :: ieee_arithmetic, only: ieee_quiet_nan, ieee_value
  use memnlo_adapter, only: grid_coupling, grid_scale
  implicit none
  double precision, intent(in) :: mu2, lambda_qcd
  integer, intent(in) :: flavours

  pwhg_alphas = ieee_value(lambda_qcd, ieee_quiet_nan)
  if (abs(mu2 / grid_scale**2 - 1) < 1d-12 .and. flavours == 5) pwhg_alphas = grid_coupling
end function pwhg_alphas
