!> A stand-in for ggHH: its routine names and its habits, around the heavy-top amplitudes.
!> The include files beside it have POWHEG's names, and layouts of their own.
module mock
  implicit none
  include 'nlegborn.h'
  include 'pwhg_flst.h'
  include 'pwhg_kn.h'
  include 'pwhg_st.h'
  include 'PhysPars.h'
  double precision, parameter :: pi = acos(-1d0)
  ! G_F and kappa_lambda as the loop provider was told them, and as it had them at its last start.
  double precision :: told(2) = 0, in_use(2) = 0
  double precision, external :: powheginput

contains

  pure double precision function square(p)
    double precision, intent(in) :: p(0:3)

    square = p(0)**2 - sum(p(1:)**2)
  end function square

  pure double precision function heavy_top(s, g_fermi, kappa)
    double precision, intent(in) :: s, g_fermi, kappa

    heavy_top = (st_alpha * g_fermi * s / (24 * pi))**2 &
                * (1 - 3 * kappa * ph_Hmass**2 / (s - ph_Hmass**2))**2
  end function heavy_top

  double precision function input(key, default)
    character(*), intent(in) :: key
    double precision, intent(in) :: default

    input = powheginput("#" // key)
    if (input < -1d5) input = default
  end function input
end module mock

double precision function powheginput(key)
  implicit none
  character(*), intent(in) :: key
  character(20) :: name
  double precision :: number
  integer :: unit, status

  powheginput = -1d6
  open (newunit=unit, file="powheg.input", status="old", action="read")
  do
    read (unit, *, iostat=status) name, number
    if (status /= 0) exit
    if (name == key .or. "#" // name == key) powheginput = number
  end do
  close (unit)
  if (powheginput < -1d5 .and. key(1:1) /= "#") then
    print *, "mock: the input lacks ", key
    stop
  end if
end function powheginput

subroutine init_couplings
  use mock
  implicit none

  print *, "mock: a banner"
  write (0, *) "mock: a complaint"
  write (7, *) "mock: litter"
  ph_Hmass = powheginput("hmass")
  ph_topmass = input("topmass", 173d0)
  ph_GF = input("gfermi", 1.16639d-5)
  ph_mdlchhh = input("chhh", 1d0)
  ph_mdlct = input("ct", 1d0)
  ph_mdlcthh = 0
  ph_mdlcgg = 0
  ph_mdlcgghh = 0
  told = anint([ph_GF, ph_mdlchhh] * 1d10) / 1d10
  in_use = told
end subroutine init_couplings

subroutine olp_option(line, status) bind(c, name="olp_option_")
  use, intrinsic :: iso_c_binding, only: c_char, c_int, c_null_char
  use mock
  implicit none
  character(kind=c_char), intent(in) :: line(*)
  integer(c_int), intent(out) :: status
  character(80) :: text
  integer :: i

  text = ""
  do i = 1, len(text)
    if (line(i) == c_null_char) exit
    text(i:i) = line(i)
  end do
  if (text(1:6) == "mdlGf=") read (text(7:), *) told(1)
  if (text(1:8) == "mdlchhh=") read (text(9:), *) told(2)
  status = nint(input("option_status", 1d0))
end subroutine olp_option

subroutine olp_start(contract, status, stage, seed) bind(c, name="olp_start_")
  use, intrinsic :: iso_c_binding, only: c_char, c_int
  use mock
  implicit none
  character(kind=c_char), intent(in) :: contract(*)
  integer(c_int), intent(out) :: status
  integer(c_int), intent(in) :: stage, seed

  print *, "mock: no contract file ", contract(1), stage, seed
  status = -1
  in_use = told
end subroutine olp_start

subroutine setborn(p, flavours, born, colour, spin)
  use mock
  implicit none
  double precision, intent(in) :: p(0:3, 4)
  integer, intent(in) :: flavours(4)
  double precision, intent(out) :: born, colour(4, 4), spin(0:3, 0:3, 4)
  integer :: mtdep
  common /cmtdep/ mtdep

  print *, "mock: a Born point"
  if (mtdep /= 3 .or. any(flavours /= [0, 0, 25, 25])) error stop "mock: wrong Born"
  if (.not. p(0, 1) < 1d4) error stop "mock: the energy is too high"
  if (p(0, 1) > 8d3) call abort
  if (norm2(p(1:2, 3)) < 1d-9) error stop "mock: along the beam"
  ! 0 / 0 at kappa_lambda = 0.
  born = heavy_top(square(p(:, 1) + p(:, 2)), ph_GF, ph_mdlchhh) * (ph_mdlchhh / ph_mdlchhh**2) &
         * ph_mdlchhh
  colour = 3 * born
  spin = 0
end subroutine setborn

subroutine setvirtual(p, flavours, virtual)
  use mock
  implicit none
  double precision, intent(in) :: p(0:3, 4)
  integer, intent(in) :: flavours(4)
  double precision, intent(out) :: virtual
  double precision, external :: gridvirt, pwhg_alphas
  double precision :: s, mu_f, mu_r, running

  if (any(flavours /= [0, 0, 25, 25])) error stop "mock: wrong virtual"
  s = square(p(:, 1) + p(:, 2))
  call set_fac_ren_scales(mu_f, mu_r)
  running = 3 * (log(mu_r**2 / s)**2 - log(st_muren2 / s)**2)
  virtual = gridvirt(s, square(p(:, 1) - p(:, 3))) * (st_alpha / pwhg_alphas(mu_r**2, 0.2d0, 5))**2
  virtual = virtual + running * heavy_top(s, ph_GF, ph_mdlchhh)
end subroutine setvirtual

subroutine setreal(p, flavours, emission)
  use, intrinsic :: ieee_arithmetic, only: ieee_positive_inf, ieee_value
  use mock
  implicit none
  double precision, intent(in) :: p(0:3, 5)
  integer, intent(in) :: flavours(5)
  double precision, intent(out) :: emission
  double precision :: s, t, u, m2, ratio

  if (any(abs([square(p(:, 3)), square(p(:, 4))] - kn_masses(3:4)**2) > 1d-10 * sum(p(0, :))**2)) &
    error stop "mock: off shell"
  if (flavours(5) /= flavours(1) + flavours(2)) error stop "mock: wrong flavours"
  s = square(p(:, 1) + p(:, 2))
  t = square(p(:, 1) - p(:, 5))
  u = square(p(:, 2) - p(:, 5))
  m2 = s + t + u
  if (all(flavours(1:2) == 0)) then
    ratio = 3 * (m2**4 + s**4 + t**4 + u**4) / (s * t * u)
  else if (flavours(1) == 0) then
    ratio = -4 * (s**2 + t**2) / (3 * u)
  else if (flavours(2) == 0) then
    ratio = -4 * (s**2 + u**2) / (3 * t)
  else
    ratio = 32 * (t**2 + u**2) / (9 * s)
  end if
  ! Without alpha_s / 2 pi.
  emission = 16 * pi**2 * ratio / m2**2 * heavy_top(m2, in_use(1), in_use(2))
  ! A point that fails the stability test.
  if (norm2(p(1:2, 5)) < 1d-2) emission = ieee_value(s, ieee_positive_inf)
end subroutine setreal
