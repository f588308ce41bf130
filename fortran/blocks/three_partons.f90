!> Two b quarks and a parton that recoil against two photons, drawn from many cheap candidates.
!>
!> The rate of b bbar gamma gamma + parton peaks wherever two particles are close, and no change of
!> variables flattens all of those peaks. So each point makes lists of b quarks and of partons on a
!> shifted lattice, pairs them up, and lets the third particle take the recoil. One candidate is
!> drawn in proportion to its Jacobian times a model of the rate, and stands for all. That leaves
!> the mean exact however poor the model is, since it vanishes only outside the cuts.
module memnlo_block_three_partons
  use memnlo_kinds, only: dp
  use memnlo_parton_cuts, only: parton_cuts
  implicit none
  private
  public :: three_partons

  !> The length of each list.
  integer, parameter :: n = 8

  !> Massless particles. The cone is exp(eta), and the weight is d^2pT deta per unit cube.
  type :: list
    real(dp), dimension(n) :: pt, cos, sin, cone, inverse, weight
  end type list

  !> The lattice has the points mod(i step, n) / n.
  integer, parameter :: steps(3) = [1, 3, 5]

contains

  !> A batch of points.
  pure subroutine three_partons(u, photons, cuts, partons, jacobian)
    real(dp), intent(in), contiguous :: u(:, :), photons(:, :, :)
    type(parton_cuts), intent(in) :: cuts
    real(dp), intent(out), contiguous :: partons(:, :, :), jacobian(:)
    integer :: i

    do i = 1, size(jacobian)
      call draw_three_partons(u(:, i), photons(:, :, i), cuts, partons(:, :, i), jacobian(i))
    end do
  end subroutine three_partons

  !> The Jacobian is that of prod [d^2pT deta] delta^2(sum pT) for the b, the bbar and the parton,
  !> for an integrand that is the same when the two b quarks are exchanged.
  pure subroutine draw_three_partons(u, photons, cuts, partons, jacobian)
    real(dp), intent(in) :: u(8), photons(0:3, 2)
    type(parton_cuts), intent(in) :: cuts
    real(dp), intent(out) :: partons(0:3, 3), jacobian
    type(list) :: light(2), first, others(2), one, last
    real(dp) :: centre, rate(n, n, 2), model(n), rows(n, 2), mark
    integer :: kind, i, j, at

    light = [of_momentum(photons(:, 1)), of_momentum(photons(:, 2))]
    centre = sqrt(sqrt(light(1)%cone(1) * light(2)%cone(1)))
    first = listed(u(1:3), cuts%b_pt, 35.0_dp, centre, cuts%b_cone)
    others(1) = listed(u(4:6), cuts%b_pt, 60.0_dp, centre, cuts%b_cone)
    others(2) = listed(u(4:6), cuts%parton_pt, 70.0_dp, centre)

    do kind = 1, 2
      do j = 1, n
        call pair_up(kind, j, one, last, model, rate(:, j, kind))
      end do
    end do
    rows = sum(rate, 1)
    partons = 0
    jacobian = 0
    if (.not. sum(rows) > 0) return

    mark = u(8) * sum(rows)
    call pick(2 * n, rows, mark, at)
    kind = 1 + (at - 1) / n
    j = at - n * (kind - 1)
    call pick(n, rate(:, j, kind), mark, i)
    call pair_up(kind, j, one, last, model, rate(:, j, kind))
    partons(:, 1) = momentum(first, i)
    partons(:, 1 + kind) = momentum(one, i)
    partons(:, 4 - kind) = momentum(last, i)
    jacobian = sum(rows) / (n**2 * model(i))

  contains

    !> Every first b quark with entry j of the second b quarks (kind 1) or of the partons (kind 2).
    !> The three particles share the recoil in proportion to pT^4.
    pure subroutine pair_up(kind, j, one, last, model, rate)
      integer, intent(in) :: kind, j
      type(list), intent(out) :: one, last
      real(dp), intent(out) :: model(n), rate(n)
      real(dp), dimension(n) :: px, py

      associate (it => others(kind))
        one = list(it%pt(j), it%cos(j), it%sin(j), it%cone(j), it%inverse(j), it%weight(j))
      end associate
      px = -sum(photons(1, :)) - first%pt * first%cos - one%pt * one%cos
      py = -sum(photons(2, :)) - first%pt * first%sin - one%pt * one%sin
      last%pt = sqrt(px**2 + py**2) + tiny(1.0_dp)
      last%cos = px * (1 / last%pt)
      last%sin = py * (1 / last%pt)
      ! Over all j, the recoiling particles fill a finer lattice in eta.
      associate (v => shifted(u(7) + (j - 1) * (5 * n + 1.0_dp) / n**2, 3))
        if (kind == 1) then
          call along_beam(v, centre, huge(1.0_dp), last)
          model = rough_rate(light, first, one, last, cuts)
        else
          call along_beam(v, centre, cuts%b_cone, last)
          model = rough_rate(light, first, last, one, cuts)
        end if
      end associate
      ! Either b quark can take the recoil, so kind 2 counts twice.
      rate = kind * model * first%weight * one%weight * last%weight &
        * last%pt**4 / (first%pt**4 + one%pt**4 + last%pt**4)
    end subroutine pair_up
  end subroutine draw_three_partons

  !> The entry at which the running sum passes `mark`, which loses the entries before it.
  pure subroutine pick(length, shares, mark, at)
    integer, intent(in) :: length
    real(dp), intent(in) :: shares(length)
    real(dp), intent(inout) :: mark
    integer, intent(out) :: at
    integer :: i

    at = 1
    do i = 1, length
      if (.not. shares(i) > 0) cycle
      at = i
      if (mark < shares(i)) exit
      mark = mark - shares(i)
    end do
  end subroutine pick

  !> One coordinate of the lattice, shifted by u >= 0 and kept strictly between 0 and 1.
  pure function shifted(u, step) result(v)
    real(dp), intent(in) :: u
    integer, intent(in) :: step
    real(dp) :: v(n)
    integer :: i

    do i = 1, n
      v(i) = u + iand(i * step, n - 1) * (1.0_dp / n)
    end do
    v = max(v - int(v), 1e-12_dp)
  end function shifted

  !> Particles of some `typical` pT above the `least`: b quarks within exp(eta) = `widest`, or
  !> partons, which spread further along the beam.
  pure type(list) function listed(u, least, typical, centre, widest) result(it)
    real(dp), intent(in) :: u(3), least, typical, centre
    real(dp), intent(in), optional :: widest
    real(dp), dimension(n) :: v, above, t

    v = shifted(u(1), steps(1))
    if (present(widest)) then
      call along_beam(v, centre, widest, it)
    else
      call along_beam(v, 1.0_dp, huge(1.0_dp), it)
      it%cone = centre * it%cone * sqrt(it%cone)
      it%inverse = 1 / it%cone
      it%weight = 1.5_dp * it%weight
    end if
    v = shifted(u(2), steps(2))
    above = typical * sqrt(v / (1 - v))
    if (.not. present(widest)) above = above * sqrt(v)
    it%pt = least + above
    it%weight = it%weight * it%pt * above / (2 * v * (1 - v))
    if (.not. present(widest)) it%weight = it%weight * (2 - v)
    ! t is the tangent of a quarter of the azimuth.
    t = 2 * shifted(u(3), steps(3)) - 1
    it%cos = 1 - 8 * t**2 / (1 + t**2)**2
    it%sin = 4 * t * (1 - t**2) / (1 + t**2)**2
    it%weight = it%weight * 8 / (1 + t**2)
  end function listed

  !> eta at the quantiles v of a logistic distribution around ln(centre), up to +-ln(widest).
  pure subroutine along_beam(v, centre, widest, it)
    real(dp), intent(in) :: v(n), centre, widest
    type(list), intent(inout) :: it
    real(dp) :: low, span, w(n), scale(n)

    low = (1 / widest) / (1 / widest + centre)
    span = 1 / (1 + centre / widest) - low
    w = low + span * v
    scale = 1 / (w * (1 - w))
    it%cone = centre * w**2 * scale
    it%inverse = (1 / centre) * (1 - w)**2 * scale
    it%weight = span * scale
  end subroutine along_beam

  !> Powers that follow the rate to about a factor of 2, lowered where it is seldom selected.
  pure function rough_rate(light, b, bbar, parton, cuts) result(rate)
    type(list), intent(in) :: light(2), b, bbar, parton
    type(parton_cuts), intent(in) :: cuts
    real(dp) :: rate(n)
    real(dp) :: d(9), mass2, plus, minus, hardness, inside, above, below, seen
    integer :: i

    do i = 1, n
      d(1) = distance(light(1), b, i)
      d(2) = distance(light(2), b, i)
      d(3) = distance(light(1), bbar, i)
      d(4) = distance(light(2), bbar, i)
      d(5) = distance(b, bbar, i)
      d(6) = distance(light(1), parton, i)
      d(7) = distance(light(2), parton, i)
      d(8) = distance(b, parton, i)
      d(9) = distance(bbar, parton, i)
      mass2 = b%pt(i) * bbar%pt(i) * d(5)
      plus = cuts%sqrt_s - light(1)%pt(i) * light(1)%cone(i) - light(2)%pt(i) * light(2)%cone(i) &
        - b%pt(i) * b%cone(i) - bbar%pt(i) * bbar%cone(i) - parton%pt(i) * parton%cone(i)
      minus = cuts%sqrt_s - light(1)%pt(i) * light(1)%inverse(i) &
        - light(2)%pt(i) * light(2)%inverse(i) - b%pt(i) * b%inverse(i) &
        - bbar%pt(i) * bbar%inverse(i) - parton%pt(i) * parton%inverse(i)
      inside = min(min(d(1), d(2), d(3), d(4), d(5)) - cuts%apart, &
                   min(d(6), d(7), d(8), d(9)) - cuts%clear, plus, minus, &
                   mass2 - cuts%b_mass2(1), cuts%b_mass2(2) - mass2, &
                   bbar%pt(i) - cuts%b_pt, parton%pt(i) - cuts%parton_pt)
      hardness = light(1)%pt(i) + light(2)%pt(i) + b%pt(i) + bbar%pt(i) + parton%pt(i)
      seen = min(b%pt(i) * (1 / cuts%seen_pt), 1.0_dp) &
        * min(bbar%pt(i) * (1 / cuts%seen_pt), 1.0_dp)
      seen = seen**4 * min(mass2 * (1 / cuts%seen_mass2(1)), 1.0_dp)**2
      above = max(seen, 0.1_dp) * (plus * minus)**5 * (d(1) + 1.3_dp) * (d(2) + 1.3_dp) &
        * (d(3) + 1.3_dp) * (d(4) + 1.3_dp) * (d(5) + 3) * (d(6) + 2) * (d(7) + 2) &
        * (d(8) + 0.3_dp) * (d(9) + 0.3_dp)
      below = product(d) * (hardness * b%pt(i) * bbar%pt(i))**2 * parton%pt(i) &
        * min(max(mass2 * (1 / cuts%seen_mass2(2)), 1.0_dp)**2, 5.0_dp)
      rate(i) = merge(above / below, 0.0_dp, inside > 0)
    end do
  end function rough_rate

  !> 2 (cosh(Delta eta) - cos(Delta phi)), which is close to Delta R^2 where that is small.
  pure real(dp) function distance(a, b, i)
    type(list), intent(in) :: a, b
    integer, intent(in) :: i

    distance = a%cone(i) * b%inverse(i) + a%inverse(i) * b%cone(i) &
      - 2 * (a%cos(i) * b%cos(i) + a%sin(i) * b%sin(i))
  end function distance

  pure type(list) function of_momentum(p)
    real(dp), intent(in) :: p(0:3)
    real(dp) :: pt

    pt = sqrt(p(1)**2 + p(2)**2)
    of_momentum = list(pt, p(1) / pt, p(2) / pt, (p(0) + p(3)) / pt, (p(0) - p(3)) / pt, 1)
  end function of_momentum

  pure function momentum(it, i)
    type(list), intent(in) :: it
    integer, intent(in) :: i
    real(dp) :: momentum(0:3)

    momentum = it%pt(i) * [(it%cone(i) + it%inverse(i)) / 2, it%cos(i), it%sin(i), &
                           (it%cone(i) - it%inverse(i)) / 2]
  end function momentum
end module memnlo_block_three_partons
