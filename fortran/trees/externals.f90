!> The external states of a block of points: momenta, spinors and polarisation vectors.
module memnlo_tree_externals
  use memnlo_tree_amplitude, only: amplitude
  use memnlo_tree_clusters, only: bosons, first_neutral, pair
  use memnlo_tree_currents, only: heavy_antiquark, heavy_quark, light_antiquark, light_quark, &
    top_yukawa
  use memnlo_tree_dirac, only: dirac_external
  use memnlo_tree_lanes, only: lanes, m_top, wp
  use memnlo_tree_processes, only: analysing_power
  use memnlo_tree_vectors, only: linear_polarisations
  use memnlo_tree_weyl, only: weyl_external
  implicit none
  private
  public :: load_externals

contains

  !> Fill the workspace from the all-outgoing momenta p(:, :, leg).
  !>
  !> `partons` are the legs of the gluons, or of the light quark, the light antiquark and the gluon.
  !> uniform(:, boson) chooses the polarisation of a sampled boson.
  pure subroutine load_externals(a, p, partons, uniform, work, correlation)
    type(amplitude), intent(in) :: a
    real(wp), intent(in) :: p(lanes, 0:3, *), uniform(lanes, bosons)
    integer, intent(in) :: partons(3)
    real(wp), intent(inout) :: work(lanes, a%plan%rows)
    real(wp), intent(out) :: correlation(lanes)
    integer :: leg(bosons), boson, line_end, row

    call load_heavy_line(a, p, work, correlation)
    leg(first_neutral:) = a%process%neutral
    leg(:3) = partons
    if (.not. a%process%radiation) leg(3) = 0

    if (a%has_pair) then
      do line_end = light_quark, light_antiquark
        row = a%external%end_momentum(line_end)
        work(:, row:row + 3) = p(:, :, partons(line_end - light_quark + 1))
        call weyl_external(work(1, a%external%end_spinor(line_end)), work(1, row))
      end do
      row = a%external%momentum(pair)
      work(:, row:row + 3) = p(:, :, partons(1)) + p(:, :, partons(2))
      ! A random phase of one spinor turns the real part of the current into the imaginary part.
      if (btest(a%sampled, pair - 1)) then
        call turn_phase(work(1, a%external%end_spinor(light_quark)), uniform(:, pair))
      end if
      leg(:3) = [0, leg(3), 0]
    end if

    do boson = 1, bosons
      if (leg(boson) == 0) cycle
      row = a%external%momentum(boson)
      work(:, row:row + 3) = p(:, :, leg(boson))
      if (.not. btest(a%polarised, boson - 1)) cycle
      row = a%external%polarisation(boson)
      call linear_polarisations(work(1, row), p(:, :, leg(boson)))
      if (btest(a%sampled, boson - 1)) call turn_polarisation(work(1, row), uniform(:, boson))
    end do
  end subroutine load_externals

  pure subroutine load_heavy_line(a, p, work, correlation)
    type(amplitude), intent(in) :: a
    real(wp), intent(in) :: p(lanes, 0:3, *)
    real(wp), intent(inout) :: work(lanes, a%plan%rows)
    real(wp), intent(out) :: correlation(lanes)
    real(wp) :: rotation(lanes, 0:3), side(lanes)
    integer :: line_end, leg, row, spinor

    correlation = merge(real(analysing_power**2, wp), 0.0_wp, a%process%decays)
    rotation(:, 0) = 1
    rotation(:, 1:) = 0
    do line_end = heavy_quark, heavy_antiquark
      leg = a%process%heavy(line_end)
      row = a%external%end_momentum(line_end)
      spinor = a%external%end_spinor(line_end)
      work(:, row:row + 3) = p(:, :, leg)
      if (a%process%decays) then
        work(:, row:row + 3) = p(:, :, leg) + p(:, :, leg + 1)
        call spin_axis(work(1, row), p(:, :, leg), rotation, side)
        correlation = correlation * side
      end if
      if (a%process%coupling == top_yukawa) then
        call dirac_external(work(1, spinor), work(1, row), m_top, rotation, &
                            line_end == heavy_antiquark)
      else
        call weyl_external(work(1, spinor), work(1, row))
      end if
    end do
  end subroutine load_heavy_line

  !> The unit quaternion that turns z into side * n, where n is the b's direction in the top's rest
  !> frame. side = +-1 keeps the turn below 90 degrees, far from the singular one of 180.
  pure subroutine spin_axis(top, b, rotation, side)
    real(wp), intent(in) :: top(lanes, 0:3), b(lanes, 0:3)
    real(wp), intent(out) :: rotation(lanes, 0:3), side(lanes)
    real(wp) :: energy, n(3), length, scale
    integer :: l

    do l = 1, lanes
      energy = (top(l, 0) * b(l, 0) - sum(top(l, 1:) * b(l, 1:))) * (1 / m_top)
      n = b(l, 1:) - top(l, 1:) * ((b(l, 0) + energy) / (top(l, 0) + m_top))
      length = sqrt(sum(n**2))
      side(l) = sign(1.0_wp, n(3))
      scale = 1 / sqrt(2 * length * (length + abs(n(3))))
      rotation(l, 0) = scale * (length + abs(n(3)))
      rotation(l, 1) = -scale * side(l) * n(2)
      rotation(l, 2) = scale * side(l) * n(1)
      rotation(l, 3) = 0
    end do
  end subroutine spin_axis

  !> A unit vector (c, s) with <c^2> = <s^2> = 1/2 and <c s> = 0, which is all that an unbiased
  !> spin sum needs, from u uniform in [0, 1].
  pure subroutine random_direction(u, c, s)
    real(wp), intent(in) :: u(lanes)
    real(wp), intent(out) :: c(lanes), s(lanes)

    c = sqrt(1 - abs(2 * u - 1))
    s = sign(sqrt(abs(2 * u - 1)), 2 * u - 1)
  end subroutine random_direction

  !> e_1 <- c e_1 + s e_2
  pure subroutine turn_polarisation(e, u)
    real(wp), intent(inout) :: e(lanes, 0:3, 2)
    real(wp), intent(in) :: u(lanes)
    real(wp) :: c(lanes), s(lanes)
    integer :: k

    call random_direction(u, c, s)
    do k = 1, 3
      e(:, k, 1) = c * e(:, k, 1) + s * e(:, k, 2)
    end do
  end subroutine turn_polarisation

  !> psi <- (c + i s) psi
  pure subroutine turn_phase(psi, u)
    real(wp), intent(inout) :: psi(lanes, 2, 2)
    real(wp), intent(in) :: u(lanes)
    real(wp) :: c(lanes), s(lanes), re(lanes)
    integer :: k

    call random_direction(u, c, s)
    do k = 1, 2
      re = psi(:, 1, k)
      psi(:, 1, k) = c * re - s * psi(:, 2, k)
      psi(:, 2, k) = s * re + c * psi(:, 2, k)
    end do
  end subroutine turn_phase
end module memnlo_tree_externals
