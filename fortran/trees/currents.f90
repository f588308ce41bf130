!> The recursion for off-shell currents (Berends and Giele, Nucl. Phys. B306 (1988) 759), as the
!> solution of the classical field equations order by order in plane waves.
!>
!> All momenta are outgoing and all couplings are 1. With D = d - i A and F = i f, a Higgs wave h,
!> and the light quarks' current j, the equations hold no factor of i:
!>
!>     g = (1 + h) f = P ^ A + t,       t = -[A, A] + h f,
!>     P^2 A^nu = j^nu - P_mu t^{mu nu} + [A_mu, g^{mu nu}],
!>     psi = (P-slash - m) / (P^2 - m^2) (A-slash + h) psi.
!>
!> They contain the vertices of three and four gluons, with and without the Higgs boson. A product
!> sums over the ways to split a cluster in two. The adjoint of the spinor that grows from the
!> outgoing quark obeys the last equation with -P. Polarisations are linear, so A is real.
!>
!> Nothing is evaluated here: each routine appends its steps to the schedule and returns a row.
module memnlo_tree_currents
  use memnlo_tree_clusters, only: bit, boson_count, bosons, cluster, first_neutral, head, &
    is_mirrored, is_subset, letter, memory, pair, pair_gluon, radiating_pair, recall, remember, &
    reversed, rotated, tail, with_neutral, word_of
  use memnlo_tree_lanes, only: wp
  use memnlo_tree_schedule, only: append, do_add_dirac, do_add_tensor, do_add_vector, &
    do_contraction, do_dirac_absorb, do_dirac_close, do_dirac_propagate, do_divide_by_square, &
    do_massless_propagator, do_top_propagator, do_wedge, do_weyl_absorb, do_weyl_close, &
    do_weyl_current, do_weyl_propagate, schedule
  implicit none
  private
  public :: add_amplitude

  !> How the neutral bosons couple. With `z_exchange` a Z boson joins the two quark lines.
  integer, parameter, public :: photons = 1, top_yukawa = 2, higgs_gluon = 3, z_exchange = 4

  !> The ends of the quark lines, as outgoing particles.
  integer, parameter, public :: heavy_quark = 1, heavy_antiquark = 2, light_quark = 3, &
    light_antiquark = 4

  !> The rows of the external states. A boson's second polarisation follows its first.
  type, public :: external_rows
    integer :: momentum(bosons) = 0, polarisation(bosons) = 0
    integer :: end_momentum(4) = 0, end_spinor(4) = 0
  end type external_rows

  type, public :: recursion
    integer :: coupling = photons
    logical :: has_pair = .false.
    integer :: meeting = 1          ! the heavy line is closed after this many bosons
    integer :: second_states = 0    ! the bosons that are now in their second polarisation
    integer :: carried = 0          ! the photons that the light line now emits
    type(external_rows) :: external
    type(memory) :: known
  end type recursion

  !> The kinds of stored quantity. A light current adds 0 or 1, and the last two add their end.
  integer, parameter :: a_momentum = 1, a_field = 2, a_strength = 3, a_nonlinear_part = 4, &
    a_light_current = 5, an_open_spinor = 7, a_spinor = 7, a_propagator = 11
  integer, parameter :: neutral_step = 2**(first_neutral - 1)

contains

  !> Add to the rows at `total` the colour-ordered amplitude of the heavy line with the bosons c.
  !> The line grows from both ends; each diagram is closed after the vertex at which the quark's
  !> side first holds `meeting` bosons.
  pure subroutine add_amplitude(r, plan, c, total)
    type(recursion), intent(inout) :: r
    type(schedule), intent(inout) :: plan
    type(cluster), intent(in) :: c
    integer, intent(inout) :: total
    integer :: length, neutral, left, right

    do length = 0, c%length
      do neutral = 0, c%neutral, neutral_step
        if (.not. is_subset(neutral, c%neutral)) cycle
        if (boson_count(head(c, length, neutral)) < min(r%meeting, boson_count(c))) cycle
        call spinor(r, plan, heavy_antiquark, tail(c, length, neutral), right)
        if (right == 0) cycle
        call open_spinor(r, plan, head(c, length, neutral), left)
        call append(plan, merge(do_dirac_close, do_weyl_close, r%coupling == top_yukawa), total, &
                    left, right)
      end do
    end do
  end subroutine add_amplitude

  !> The heavy quark after it has absorbed c, without the last propagator.
  pure subroutine open_spinor(r, plan, c, row)
    type(recursion), intent(inout) :: r
    type(schedule), intent(inout) :: plan
    type(cluster), intent(in) :: c
    integer, intent(out) :: row

    row = recall(r%known, key(r, an_open_spinor, c))
    if (row >= 0) return
    call absorb(r, plan, heavy_quark, c, r%meeting - 1, row)
    call remember(r%known, key(r, an_open_spinor, c), row)
  end subroutine open_spinor

  !> The end of a quark line after it has absorbed c.
  pure recursive subroutine spinor(r, plan, line_end, c, row)
    type(recursion), intent(inout) :: r
    type(schedule), intent(inout) :: plan
    integer, intent(in) :: line_end
    type(cluster), intent(in) :: c
    integer, intent(out) :: row
    integer :: q

    row = r%external%end_spinor(line_end)
    if (boson_count(c) == 0) return
    row = recall(r%known, key(r, a_spinor + line_end, c))
    if (row >= 0) return
    call absorb(r, plan, line_end, c, bosons, row)
    if (row > 0) then
      call propagator(r, plan, line_end, content(r, c), q)
      call append(plan, merge(do_dirac_propagate, do_weyl_propagate, is_top(r, line_end)), row, q)
    end if
    call remember(r%known, key(r, a_spinor + line_end, c), row)
  end subroutine spinor

  !> (A-slash + h) psi, summed over the splits of c that leave at most `most` bosons to psi.
  pure recursive subroutine absorb(r, plan, line_end, c, most, row)
    type(recursion), intent(inout) :: r
    type(schedule), intent(inout) :: plan
    integer, intent(in) :: line_end, most
    type(cluster), intent(in) :: c
    integer, intent(out) :: row
    type(cluster) :: earlier, last
    integer :: length, neutral, psi, v

    row = 0
    do length = 0, c%length
      do neutral = 0, c%neutral, neutral_step
        if (.not. is_subset(neutral, c%neutral)) cycle
        earlier = merge(head(c, length, neutral), tail(c, length, neutral), is_quark(line_end))
        last = merge(tail(c, length, neutral), head(c, length, neutral), is_quark(line_end))
        if (boson_count(earlier) > most .or. .not. couples_to_quarks(r, last)) cycle
        call spinor(r, plan, line_end, earlier, psi)
        if (psi == 0) cycle
        if (last%length == 0 .and. r%coupling == top_yukawa) then
          call append(plan, do_add_dirac, row, psi)
        else
          call field(r, plan, last, v)
          call append(plan, merge(do_dirac_absorb, do_weyl_absorb, is_top(r, line_end)), &
                      row, v, psi)
        end if
      end do
    end do
  end subroutine absorb

  !> The gauge field A of c.
  pure recursive subroutine field(r, plan, c, row)
    type(recursion), intent(inout) :: r
    type(schedule), intent(inout) :: plan
    type(cluster), intent(in) :: c
    integer, intent(out) :: row
    integer :: boson, shift, other

    if (boson_count(c) == 1 .and. .not. holds_pair(r, c)) then
      boson = trailz(content(r, c)) + 1
      row = r%external%polarisation(boson) + 4 * ibits(r%second_states, boson - 1, 1)
      return
    end if
    row = recall(r%known, key(r, a_field, c))
    if (row >= 0) return

    ! The field is made of commutators: A(123) = A(321), and the rotations of a word add up to 0.
    if (c%length == 3 .and. is_mirrored(c)) then
      call field(r, plan, reversed(c), row)
    else if (is_mirrored(c) .or. (c%length == 3 .and. letter(c, 2) == 3)) then
      row = 0
      do shift = 1, c%length - 1
        call field(r, plan, rotated(c, shift), other)
        call append(plan, do_add_vector, row, other, factor=-1.0_wp)
      end do
    else
      call solve_field_equation(r, plan, c, row)
    end if
    call remember(r%known, key(r, a_field, c), row)
  end subroutine field

  !> A = (j - P.t + [A, g]) / P^2
  pure recursive subroutine solve_field_equation(r, plan, c, row)
    type(recursion), intent(inout) :: r
    type(schedule), intent(inout) :: plan
    type(cluster), intent(in) :: c
    integer, intent(out) :: row
    type(cluster) :: first, second
    integer :: length, neutral, p, t

    row = 0
    if (holds_pair(r, c)) call add_source(r, plan, c, row)
    if (r%coupling == z_exchange) return
    call momentum(r, plan, content(r, c), p)
    call nonlinear_part(r, plan, c, t)
    call append(plan, do_contraction, row, p, t, -1.0_wp)
    do length = 1, c%length - 1
      do neutral = 0, c%neutral, neutral_step
        first = head(c, length, neutral)
        second = tail(c, length, neutral)
        call add_product(r, plan, 1.0_wp, first, second, row)
        call add_product(r, plan, -1.0_wp, second, first, row)
      end do
    end do
    call append(plan, do_divide_by_square, row, p)
  end subroutine solve_field_equation

  !> Add factor A_mu(first) g^{mu nu}(second). Like A, g changes sign if a word is mirrored.
  pure recursive subroutine add_product(r, plan, factor, first, second, row)
    type(recursion), intent(inout) :: r
    type(schedule), intent(inout) :: plan
    real(wp), intent(in) :: factor
    type(cluster), intent(in) :: first, second
    integer, intent(inout) :: row
    integer :: a, g

    call field(r, plan, first, a)
    call strength(r, plan, merge(reversed(second), second, is_mirrored(second)), g)
    call append(plan, do_contraction, row, a, g, merge(-factor, factor, is_mirrored(second)))
  end subroutine add_product

  !> g = P ^ A + t. It is summed in the rows of t, which only A needed.
  pure recursive subroutine strength(r, plan, c, row)
    type(recursion), intent(inout) :: r
    type(schedule), intent(inout) :: plan
    type(cluster), intent(in) :: c
    integer, intent(out) :: row
    integer :: p, a

    row = recall(r%known, key(r, a_strength, c))
    if (row >= 0) return
    call momentum(r, plan, content(r, c), p)
    call field(r, plan, c, a)
    call nonlinear_part(r, plan, c, row)
    call append(plan, do_wedge, row, p, a)
    call remember(r%known, key(r, a_strength, c), row)
  end subroutine strength

  !> t = -[A, A] + h f
  pure recursive subroutine nonlinear_part(r, plan, c, row)
    type(recursion), intent(inout) :: r
    type(schedule), intent(inout) :: plan
    type(cluster), intent(in) :: c
    integer, intent(out) :: row
    integer :: length, neutral, first, second, f

    row = recall(r%known, key(r, a_nonlinear_part, c))
    if (row >= 0) return
    row = 0
    do length = 1, c%length - 1
      do neutral = 0, c%neutral, neutral_step
        call field(r, plan, head(c, length, neutral), first)
        call field(r, plan, tail(c, length, neutral), second)
        call append(plan, do_wedge, row, second, first)
      end do
    end do
    if (c%neutral /= 0) then
      call strength(r, plan, with_neutral(c, 0), f)
      call append(plan, do_add_tensor, row, f)
    end if
    call remember(r%known, key(r, a_nonlinear_part, c), row)
  end subroutine nonlinear_part

  !> Add the light line's current j. A gluon a on the quark's side of the vertex b has the colour
  !> T^a T^b = {T^a, T^b} / 2 + [T^a, T^b] / 2, and on the antiquark's side the opposite commutator.
  !> The commutator belongs to the word (pair, gluon), and the rest to `radiating_pair`.
  pure recursive subroutine add_source(r, plan, c, row)
    type(recursion), intent(inout) :: r
    type(schedule), intent(inout) :: plan
    type(cluster), intent(in) :: c
    integer, intent(inout) :: row
    type(cluster) :: emitted
    real(wp) :: share(0:1)
    integer :: quark_side, j

    emitted = cluster(0, 0, r%carried + c%neutral)
    if (c%word /= pair) emitted = with_neutral(word_of([pair_gluon]), emitted%neutral)
    share = 1
    if (c%length == 2) share = [-0.5_wp, 0.5_wp]
    do quark_side = 0, emitted%length
      call light_current(r, plan, emitted, quark_side, j)
      if (j == 0) cycle
      j = j + 4 * ibits(r%second_states, pair - 1, 1)
      call append(plan, do_add_vector, row, j, factor=share(quark_side))
    end do
  end subroutine add_source

  !> The light line's current with the bosons c, of which `length` gluons are on the quark's side.
  pure recursive subroutine light_current(r, plan, c, length, row)
    type(recursion), intent(inout) :: r
    type(schedule), intent(inout) :: plan
    type(cluster), intent(in) :: c
    integer, intent(in) :: length
    integer, intent(out) :: row
    integer :: neutral, left, right

    row = recall(r%known, key(r, a_light_current + length, c))
    if (row >= 0) return
    row = 0
    do neutral = 0, c%neutral, neutral_step
      if (.not. is_subset(neutral, c%neutral)) cycle
      call spinor(r, plan, light_quark, head(c, length, neutral), left)
      call spinor(r, plan, light_antiquark, tail(c, length, neutral), right)
      call append(plan, do_weyl_current, row, left, right)
    end do
    call remember(r%known, key(r, a_light_current + length, c), row)
  end subroutine light_current

  !> The propagator of a line end that has absorbed the bosons `set`.
  pure subroutine propagator(r, plan, line_end, set, row)
    type(recursion), intent(inout) :: r
    type(schedule), intent(inout) :: plan
    integer, intent(in) :: line_end, set
    integer, intent(out) :: row
    integer :: k

    row = recall(r%known, a_propagator + line_end + 16 * set)
    if (row >= 0) return
    row = 0
    call momentum(r, plan, set, k)
    call append(plan, merge(do_top_propagator, do_massless_propagator, is_top(r, line_end)), row, &
                r%external%end_momentum(line_end), k, merge(-1.0_wp, 1.0_wp, is_quark(line_end)))
    call remember(r%known, a_propagator + line_end + 16 * set, row)
  end subroutine propagator

  !> The total momentum of the bosons `set`.
  pure recursive subroutine momentum(r, plan, set, row)
    type(recursion), intent(inout) :: r
    type(schedule), intent(inout) :: plan
    integer, intent(in) :: set
    integer, intent(out) :: row
    integer :: lowest, others

    lowest = trailz(set) + 1
    row = r%external%momentum(lowest)
    if (set == bit(lowest)) return
    row = recall(r%known, a_momentum + 16 * set)
    if (row >= 0) return
    row = 0
    call momentum(r, plan, set - bit(lowest), others)
    call append(plan, do_add_vector, row, others)
    call append(plan, do_add_vector, row, r%external%momentum(lowest))
    call remember(r%known, a_momentum + 16 * set, row)
  end subroutine momentum

  !> Whether c can meet a quark line in one vertex.
  pure logical function couples_to_quarks(r, c)
    type(recursion), intent(in) :: r
    type(cluster), intent(in) :: c

    if (r%coupling == higgs_gluon) then
      couples_to_quarks = c%length > 0
    else
      couples_to_quarks = boson_count(c) == 1 .or. (c%length > 0 .and. c%neutral == 0)
    end if
  end function couples_to_quarks

  pure logical function holds_pair(r, c)
    type(recursion), intent(in) :: r
    type(cluster), intent(in) :: c

    holds_pair = r%has_pair .and. c%length > 0 .and. c%word /= pair_gluon
  end function holds_pair

  !> The set of all bosons in c, with those that its light line emits.
  pure integer function content(r, c)
    type(recursion), intent(in) :: r
    type(cluster), intent(in) :: c
    integer :: i

    content = c%neutral
    do i = 1, c%length
      content = content + bit(letter(c, i))
    end do
    if (.not. holds_pair(r, c)) return
    if (c%word == radiating_pair) content = c%neutral + bit(pair) + bit(pair_gluon)
    content = content + r%carried
  end function content

  !> A number for all that a quantity depends on: amplitudes share whatever has the same key.
  pure integer function key(r, quantity, c)
    type(recursion), intent(in) :: r
    integer, intent(in) :: quantity
    type(cluster), intent(in) :: c
    integer :: set

    set = content(r, c)
    key = quantity + 16 * (c%word + 64 * (c%neutral + 32 * (set + 32 * iand(set, r%second_states))))
  end function key

  pure logical function is_quark(line_end)
    integer, intent(in) :: line_end

    is_quark = line_end == heavy_quark .or. line_end == light_quark
  end function is_quark

  pure logical function is_top(r, line_end)
    type(recursion), intent(in) :: r
    integer, intent(in) :: line_end

    is_top = r%coupling == top_yukawa .and. line_end <= heavy_antiquark
  end function is_top
end module memnlo_tree_currents
