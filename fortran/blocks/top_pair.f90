!> Two unseen W bosons, each of which makes a top quark with a known b quark.
!>
!> Of their six components, the two top masses and the transverse balance leave two. These are the
!> first top's transverse momentum across (x) and along (z) its b quark. With
!> k = (s - M_W^2) / 2 pT_b, a top's mass shell then reads
!>
!>     m_T cosh(y - y_b) = k + z,    so    (m_T sinh(y - y_b))^2 = k^2 + 2 k z - s - x^2 =: g,
!>
!> which has two solutions inside the parabola g > 0, and the Jacobian 1 / (2 pT_b sqrt(g)).
!>
!> Both parabolas overlap in a convex lens. One variable picks x, and the other picks one of the
!> four solutions and a z on that chord of the lens. Both follow small tables of `production`, which
!> only steer the points: the Jacobian is exact.
!>
!> Every number is a row of `lanes` values, one for each point, and no point can affect another.
module memnlo_block_top_pair
  use memnlo_kinds, only: dp
  use memnlo_parameters, only: m_w
  implicit none
  private
  public :: top_pairs

  integer, parameter :: lanes = 32
  !> In GeV: the tables' cells grow wider beyond this transverse momentum.
  real(dp), parameter :: typical_pt = 200
  integer, parameter :: cells = 8
  !> The share of each table that is spread evenly.
  real(dp), parameter :: even_share = 0.04_dp

  !> The sign of y - y_b for each solution and top. Neighbours join at the ends of a chord.
  real(dp), parameter :: side(4, 2) = reshape([1, 1, -1, -1, 1, -1, -1, 1], [4, 2])

  type :: shell
    real(dp), dimension(lanes) :: cos, sin   !< of the b quark's azimuth
    real(dp) :: cone(lanes, 2)               !< exp(+-y_b)
    real(dp), dimension(lanes) :: pt, k, s, per_k
  end type shell

  type :: lens
    type(shell) :: top(2)
    real(dp), dimension(lanes) :: x_total, z_total, turn_cos, turn_sin   !< in the second top's axes
    real(dp), dimension(lanes) :: per_sin
    real(dp), dimension(lanes, 2) :: boson, beams   !< E +- p_z; the beams' less the parton's
    real(dp) :: limit
  end type lens

contains

  !> A batch of points, along the first axis. The last point fills the spare lanes.
  pure subroutine top_pairs(u, b, s, boson, parton, limit, w, jacobian)
    real(dp), intent(in), contiguous :: u(:, :), b(:, :), s(:, :), boson(:, :), parton(:, :)
    real(dp), intent(in) :: limit
    real(dp), intent(out), contiguous :: w(:, :), jacobian(:)
    real(dp) :: bosons(lanes, 8), factor(lanes)
    integer :: done, count

    do done = 0, size(jacobian) - 1, lanes
      count = min(lanes, size(jacobian) - done)
      call solve_top_pair(rows(u, 2), rows(b, 8), rows(s, 2), rows(boson, 4), rows(parton, 4), &
                          limit, bosons, factor)
      w(done + 1:done + count, :) = bosons(:count, :)
      jacobian(done + 1:done + count) = factor(:count)
    end do

  contains

    pure function rows(batch, columns)
      real(dp), intent(in), contiguous :: batch(:, :)
      integer, intent(in) :: columns
      real(dp) :: rows(lanes, columns)
      integer :: i

      do i = 1, columns
        if (count == lanes) then
          rows(:, i) = batch(done + 1:done + lanes, i)
        else
          rows(:, i) = batch(done + count, i)
          rows(:count, i) = batch(done + 1:done + count, i)
        end if
      end do
    end function rows
  end subroutine top_pairs

  !> The tops balance `boson` and `parton`, and the first one's x and z stay below `limit`, the
  !> energy of a beam. The Jacobian is that of prod [d^3W / E delta((W + b)^2 - s)] delta^2(sum pT).
  pure subroutine solve_top_pair(u, b, s, boson, parton, limit, w, jacobian)
    real(dp), intent(in) :: u(lanes, 2), b(lanes, 0:3, 2), s(lanes, 2), limit
    real(dp), intent(in) :: boson(lanes, 0:3), parton(lanes, 0:3)
    real(dp), intent(out) :: w(lanes, 0:3, 2), jacobian(lanes)
    type(lens) :: it
    real(dp), dimension(lanes, 2) :: x, z, ends, sides
    real(dp), dimension(lanes) :: solvable, per_x, per_z, root, plus, minus
    integer :: i, mu

    call set_lens(it, b, s, boson, parton, limit)
    solvable = 1
    do i = 1, 2
      solvable = either(b(:, 0, i), either(s(:, i) - m_w**2, solvable, 0.0_dp), 0.0_dp)
    end do
    call find_x_range(it, solvable, ends)
    solvable = either(ends(:, 2) - ends(:, 1), solvable, 0.0_dp)
    call draw_x(it, ends, u(:, 1), x(:, 1), per_x)
    call draw_z(it, x(:, 1), u(:, 2), z(:, 1), sides, per_z)
    call second_top(it, x(:, 1), z(:, 1), x(:, 2), z(:, 2))

    jacobian = per_x * per_z
    do i = 1, 2
      associate (top => it%top(i))
        root = g(top%k, top%s, x(:, i), z(:, i))
        solvable = either(root, solvable, 0.0_dp)
        root = sqrt(abs(root))
        plus = (top%k + z(:, i) + sides(:, i) * root) * top%cone(:, 1)
        minus = (top%k + z(:, i) - sides(:, i) * root) * top%cone(:, 2)
        w(:, 0, i) = (plus + minus) / 2
        w(:, 1, i) = z(:, i) * top%cos - x(:, i) * top%sin
        w(:, 2, i) = z(:, i) * top%sin + x(:, i) * top%cos
        w(:, 3, i) = (plus - minus) / 2
        jacobian = jacobian / (2 * top%pt * root)
      end associate
    end do
    jacobian = either(solvable, jacobian, 0.0_dp)
    do i = 1, 2
      do mu = 0, 3
        w(:, mu, i) = either(solvable, w(:, mu, i) - b(:, mu, i), 0.0_dp)
      end do
    end do
  end subroutine solve_top_pair

  pure subroutine set_lens(it, b, s, boson, parton, limit)
    type(lens), intent(out) :: it
    real(dp), intent(in) :: b(lanes, 0:3, 2), s(lanes, 2), limit
    real(dp), intent(in) :: boson(lanes, 0:3), parton(lanes, 0:3)
    real(dp) :: per_pt(lanes), total(lanes, 2)
    integer :: i

    do i = 1, 2
      associate (top => it%top(i))
        top%pt = sqrt(b(:, 1, i)**2 + b(:, 2, i)**2)
        per_pt = 1 / top%pt
        top%cos = b(:, 1, i) * per_pt
        top%sin = b(:, 2, i) * per_pt
        top%cone(:, 1) = (b(:, 0, i) + b(:, 3, i)) * per_pt
        top%cone(:, 2) = (b(:, 0, i) - b(:, 3, i)) * per_pt
        top%s = s(:, i)
        top%k = (s(:, i) - m_w**2) * per_pt / 2
        top%per_k = 1 / top%k
      end associate
      it%boson(:, i) = boson(:, 0) + (3 - 2 * i) * boson(:, 3)
      it%beams(:, i) = 2 * limit - (parton(:, 0) + (3 - 2 * i) * parton(:, 3))
    end do
    total = -boson(:, 1:2) - parton(:, 1:2)
    associate (one => it%top(1), two => it%top(2))
      it%x_total = total(:, 2) * two%cos - total(:, 1) * two%sin
      it%z_total = total(:, 1) * two%cos + total(:, 2) * two%sin
      it%turn_sin = one%sin * two%cos - one%cos * two%sin
      it%turn_cos = one%cos * two%cos + one%sin * two%sin
    end associate
    ! A chord along the second parabola's axis then has a far end, as all others do.
    it%turn_sin = either(1e-15_dp - abs(it%turn_sin), 1e-15_dp, it%turn_sin)
    it%per_sin = 1 / it%turn_sin
    it%limit = limit
  end subroutine set_lens

  !> `a` if `test` is positive, else `b`, without a branch.
  elemental real(dp) function either(test, a, b)
    real(dp), value, intent(in) :: test, a, b

    either = merge(a, b, test > 0)
  end function either

  elemental real(dp) function g(k, s, x, z)
    real(dp), intent(in) :: k, s, x, z

    g = k * (k + 2 * z) - s - x**2
  end function g

  !> The z at which the first top's g is zero.
  pure subroutine find_edge(it, x, z)
    type(lens), intent(in) :: it
    real(dp), intent(in) :: x(lanes)
    real(dp), intent(out) :: z(lanes)

    z = (x**2 + it%top(1)%s - it%top(1)%k**2) * it%top(1)%per_k / 2
  end subroutine find_edge

  pure subroutine second_top(it, x, z, x2, z2)
    type(lens), intent(in) :: it
    real(dp), intent(in) :: x(lanes), z(lanes)
    real(dp), intent(out) :: x2(lanes), z2(lanes)

    x2 = it%x_total - it%turn_cos * x - it%turn_sin * z
    z2 = it%z_total + it%turn_sin * x - it%turn_cos * z
  end subroutine second_top

  !> Bounds on the x of the lens, which cross if there is none, for the points that are `wanted`.
  !>
  !> The largest g of the second top over all z that the first allows is concave in x. Newton's
  !> method therefore closes in on its zeros from outside, and never cuts anything off.
  pure subroutine find_x_range(it, wanted, x)
    type(lens), intent(in) :: it
    real(dp), intent(in) :: wanted(lanes)
    real(dp), intent(out) :: x(lanes, 2)
    real(dp), parameter :: inwards(2) = [1, -1], close_enough = 0.5_dp
    real(dp), dimension(lanes) :: moving, lowest, best, z, x2, z2, height, slope, step, longest
    integer :: iteration, i

    x(:, 2) = min(sqrt(max(g(it%top(1)%k, it%top(1)%s, 0.0_dp, it%limit), 0.0_dp)), it%limit)
    x(:, 1) = -x(:, 2)
    moving = wanted
    associate (k => it%top(2)%k, c => it%turn_cos, s => it%turn_sin)
      do iteration = 1, 40
        longest = 0
        do i = 1, 2
          call find_edge(it, x(:, i), lowest)
          best = (it%x_total - c * (x(:, i) + k * it%per_sin)) * it%per_sin
          z = max(min(best, it%limit), lowest)
          call second_top(it, x(:, i), z, x2, z2)
          height = min(g(k, it%top(2)%s, x2, z2), 0.0_dp)
          slope = 2 * (k * s + x2 * c) &
            + either(lowest - best, 2 * (x2 * s - k * c) * x(:, i) * it%top(1)%per_k, 0.0_dp)
          step = either(moving, -height / max(inwards(i) * slope, 1e-30_dp), 0.0_dp)
          x(:, i) = x(:, i) + inwards(i) * step
          longest = max(longest, step)
        end do
        moving = either(x(:, 2) - x(:, 1), moving, 0.0_dp)
        moving = either(longest - close_enough * min(1.0_dp, (x(:, 2) - x(:, 1)) * 0.005_dp), &
                        moving, 0.0_dp)
        if (.not. any(moving > 0)) exit
      end do
    end associate
  end subroutine find_x_range

  !> Where the line of this x is inside both parabolas. The length is zero if nowhere.
  pure subroutine chord(it, x, low, length)
    type(lens), intent(in) :: it
    real(dp), intent(in) :: x(lanes)
    real(dp), intent(out) :: low(lanes), length(lanes)
    real(dp), dimension(lanes) :: x2, b, c, discriminant, q, one, other

    x2 = it%x_total - it%turn_cos * x
    b = x2 * it%turn_sin - it%top(2)%k * it%turn_cos
    c = g(it%top(2)%k, it%top(2)%s, x2, it%z_total + it%turn_sin * x)
    discriminant = b**2 + it%turn_sin**2 * c
    q = b + sign(sqrt(abs(discriminant)), b)
    one = q * it%per_sin**2
    other = -c / q
    call find_edge(it, x, low)
    low = max(low, min(one, other))
    length = either(discriminant, max(min(it%limit, max(one, other)) - low, 0.0_dp), 0.0_dp)
  end subroutine chord

  !> z and dz / dt for t from 0 to 1. It takes out the inverse square root at both ends.
  elemental subroutine along_chord(low, length, t, z, per_t)
    real(dp), intent(in) :: low, length, t
    real(dp), intent(out) :: z, per_t
    real(dp) :: rise, scale

    rise = t**2 * (3 - 2 * t)
    scale = 1 / (typical_pt + length * (1 - rise))
    z = low + typical_pt * length * rise * scale
    per_t = typical_pt * length * (typical_pt + length) * scale**2 * 6 * t * (1 - t)
  end subroutine along_chord

  !> The Jacobian times roughly the rate of each solution per dt, at the node (x, t).
  !> The flux, the amplitude and the gluon densities together fall as M^-8 (1 - x1)^3 (1 - x2)^3.
  pure subroutine production(it, x, low, length, t, rate)
    type(lens), intent(in) :: it
    real(dp), intent(in), dimension(lanes) :: x, low, length
    real(dp), intent(in) :: t
    real(dp), intent(out) :: rate(lanes, 4)
    real(dp), dimension(lanes) :: z, x2, z2, factor, root1, root2
    real(dp) :: plus, minus, room
    integer :: i, l

    call along_chord(low, length, t, z, factor)
    call second_top(it, x, z, x2, z2)
    associate (one => it%top(1), two => it%top(2))
      root1 = sqrt(max(g(one%k, one%s, x, z), 1e-6_dp))
      root2 = sqrt(max(g(two%k, two%s, x2, z2), 1e-6_dp))
      do i = 1, 4
        do l = 1, lanes
          plus = it%boson(l, 1) + (one%k(l) + z(l) + side(i, 1) * root1(l)) * one%cone(l, 1) &
            + (two%k(l) + z2(l) + side(i, 2) * root2(l)) * two%cone(l, 1)
          minus = it%boson(l, 2) + (one%k(l) + z(l) - side(i, 1) * root1(l)) * one%cone(l, 2) &
            + (two%k(l) + z2(l) - side(i, 2) * root2(l)) * two%cone(l, 2)
          room = max(it%beams(l, 1) - plus, 0.0_dp) * max(it%beams(l, 2) - minus, 0.0_dp)
          rate(l, i) = factor(l) * room**3 / (root1(l) * root2(l) * max(plus * minus, 1.0_dp)**4)
        end do
      end do
    end associate
  end subroutine production

  !> With x = centre + typical_pt v / sqrt(1 - v^2), the table is in v.
  pure subroutine draw_x(it, ends, u, x, per_u)
    type(lens), intent(in) :: it
    real(dp), intent(in) :: ends(lanes, 2), u(lanes)
    real(dp), intent(out) :: x(lanes), per_u(lanes)
    real(dp), dimension(lanes) :: centre, first, span, v, stretch, low, length, t
    real(dp) :: table(lanes, cells), rate(lanes, 4)
    integer :: cell, i

    ! The tops share the recoil.
    centre = (it%x_total * it%turn_cos - it%z_total * it%turn_sin) / 2
    centre = min(max(centre, ends(:, 1)), ends(:, 2))
    first = (ends(:, 1) - centre) / sqrt((ends(:, 1) - centre)**2 + typical_pt**2)
    span = (ends(:, 2) - centre) / sqrt((ends(:, 2) - centre)**2 + typical_pt**2) - first
    table = 0
    do cell = 1, cells
      v = first + span * ((cell - 0.5_dp) / cells)
      stretch = 1 / sqrt(1 - v**2)
      x = centre + typical_pt * v * stretch
      call chord(it, x, low, length)
      do i = 1, 3
        call production(it, x, low, length, (i - 0.5_dp) / 3, rate)
        table(:, cell) = table(:, cell) &
          + stretch**3 * ((rate(:, 1) + rate(:, 2)) + (rate(:, 3) + rate(:, 4)))
      end do
    end do
    call draw(cells, table, u, t, per_u)
    v = first + span * t
    stretch = 1 / sqrt(1 - v**2)
    x = centre + typical_pt * v * stretch
    per_u = per_u * span * typical_pt * stretch**3
  end subroutine draw_x

  !> The table runs up and down the chord, once for each solution.
  pure subroutine draw_z(it, x, u, z, sides, per_u)
    type(lens), intent(in) :: it
    real(dp), intent(in) :: x(lanes), u(lanes)
    real(dp), intent(out) :: z(lanes), sides(lanes, 2), per_u(lanes)
    real(dp), dimension(lanes) :: low, length, t, along, per_t
    real(dp) :: table(lanes, cells, 4), rate(lanes, 4)
    integer :: cell, i

    call chord(it, x, low, length)
    do cell = 1, cells
      call production(it, x, low, length, (cell - 0.5_dp) / cells, rate)
      table(:, cell, 1::2) = rate(:, 1::2)
      table(:, cells + 1 - cell, 2::2) = rate(:, 2::2)
    end do
    call draw(4 * cells, table, u, t, per_u)
    t = 4 * t
    along = t
    sides = 1
    do i = 2, 4
      along = either(t - (i - 1), merge(i - t, t - (i - 1), mod(i, 2) == 0), along)
      sides(:, 1) = either(t - (i - 1), side(i, 1), sides(:, 1))
      sides(:, 2) = either(t - (i - 1), side(i, 2), sides(:, 2))
    end do
    call along_chord(low, length, along, z, per_t)
    per_u = 4 * per_u * per_t
  end subroutine draw_z

  !> t from 0 to 1 at the quantile u of a step function, and dt / du. Each step is raised towards
  !> its neighbours, since the rate may be much larger at its edge than at its middle.
  pure subroutine draw(n, rate, u, t, per_u)
    integer, intent(in) :: n
    real(dp), intent(in) :: rate(lanes, n), u(lanes)
    real(dp), intent(out) :: t(lanes), per_u(lanes)
    real(dp) :: height(lanes, 4 * cells)
    real(dp), dimension(lanes) :: total, even, left, inside, chosen
    integer :: i

    total = 0
    do i = 1, n
      height(:, i) = max(rate(:, i), max(rate(:, max(i - 1, 1)), rate(:, min(i + 1, n))) / 4)
      total = total + height(:, i)
    end do
    even = (even_share / n) * total + 1e-200_dp
    total = total + n * even
    left = u * total
    t = 0
    inside = left
    chosen = height(:, 1) + even
    do i = 2, n
      left = left - (height(:, i - 1) + even)
      t = either(left, i - 1.0_dp, t)
      inside = either(left, left, inside)
      chosen = either(left, height(:, i) + even, chosen)
    end do
    t = (t + inside / chosen) / n
    per_u = total / (n * chosen)
  end subroutine draw
end module memnlo_block_top_pair
