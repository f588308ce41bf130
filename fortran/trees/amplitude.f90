!> The ordered amplitudes of one process, with or without a light quark line: their schedule, and
!> their squares summed over colours and spins.
module memnlo_tree_amplitude
  use memnlo_tree_clusters, only: bit, bosons, first_neutral, is_subset, pair, pair_gluon, &
    with_neutral
  use memnlo_tree_colour, only: colour_basis, colour_sum, gluon_basis, pair_basis, singlet_basis
  use memnlo_tree_currents, only: add_amplitude, external_rows, heavy_antiquark, heavy_quark, &
    photons, recursion, top_yukawa, z_exchange
  use memnlo_tree_lanes, only: lanes, wp
  use memnlo_tree_processes, only: down_type, process, quark_charge, z_couplings, &
    z_propagator_squared
  use memnlo_tree_schedule, only: reserve, run, schedule
  use memnlo_tree_vectors, only: dot
  implicit none
  private
  public :: prepare, evaluate

  type, public :: amplitude
    type(process) :: process
    logical :: has_pair = .false.
    integer :: polarised = 0   ! the bosons with two states
    integer :: sampled = 0     ! those of them that take one random state instead
    type(colour_basis) :: basis
    type(external_rows) :: external
    type(schedule) :: plan
    !> From the row `results` on lie the amplitudes as (component, word, state, power). A component
    !> is a real part of the heavy line, and the power counts the photons on the light line.
    integer :: results = 0, components = 2, states = 1, top_power = 0
  end type amplitude

contains

  !> Write the schedule of a process. `sampled` is the set of bosons whose spins are not summed.
  pure subroutine prepare(a, it, has_pair, sampled)
    type(amplitude), intent(out) :: a
    type(process), intent(in) :: it
    logical, intent(in) :: has_pair
    integer, intent(in) :: sampled
    type(recursion) :: r
    integer :: coloured, neutral, i

    coloured = 2 + merge(1, 0, it%radiation) - merge(1, 0, has_pair)
    neutral = sum(bit([first_neutral, bosons]), mask=it%neutral > 0)
    a%process = it
    a%has_pair = has_pair
    a%polarised = 2**coloured - 1 + merge(neutral, 0, it%coupling == photons)
    if (it%coupling /= z_exchange) a%sampled = iand(sampled, a%polarised)
    a%states = 2**popcnt(a%polarised - a%sampled)
    a%components = merge(4, 2, it%coupling == top_yukawa)
    a%top_power = merge(2, 0, has_pair .and. it%coupling == photons)
    if (it%coupling == z_exchange) then
      a%basis = singlet_basis(it%radiation)
    else
      a%basis = merge(pair_basis(it%radiation), gluon_basis(it%radiation), has_pair)
    end if

    do i = 1, bosons
      call reserve(a%plan, 4, a%external%momentum(i))
      call reserve(a%plan, 8, a%external%polarisation(i))
    end do
    do i = 1, size(a%external%end_spinor)
      call reserve(a%plan, 4, a%external%end_momentum(i))
      call reserve(a%plan, 8, a%external%end_spinor(i))
    end do
    call reserve(a%plan, result_count(a), a%results)

    r%coupling = it%coupling
    r%has_pair = has_pair
    r%external = a%external
    r%meeting = (coloured + popcnt(neutral)) / 2 + 1
    call add_amplitudes(a, r, neutral)
  end subroutine prepare

  !> Schedule every colour order, in every polarisation state, with every share of the photons.
  pure subroutine add_amplitudes(a, r, neutral)
    type(amplitude), intent(inout) :: a
    type(recursion), intent(inout) :: r
    integer, intent(in) :: neutral
    integer :: second_states, carried, state, word, row

    state = 0
    do second_states = 0, a%polarised
      if (.not. is_subset(second_states, a%polarised - a%sampled)) cycle
      r%second_states = second_states
      do carried = 0, merge(neutral, 0, a%top_power > 0), bit(first_neutral)
        r%carried = carried
        do word = 1, a%basis%size
          row = a%results &
            + a%components * (word - 1 + a%basis%size * (state + a%states * popcnt(carried)))
          call add_amplitude(r, a%plan, with_neutral(a%basis%words(word), neutral - carried), row)
        end do
      end do
      state = state + 1
    end do
  end subroutine add_amplitudes

  pure integer function result_count(a)
    type(amplitude), intent(in) :: a

    result_count = a%components * a%basis%size * a%states * (a%top_power + 1)
  end function result_count

  !> |M|^2 summed over colours and spins, without the process's `factor`, for a workspace that
  !> holds the external states.
  !>
  !> squares(:, quark type, 1) has the light line as given, and squares(:, quark type, 2) has its
  !> quark and antiquark exchanged. Without a light line only squares(:, 1, 1) is set.
  !> `correlation` is the spin correlation that the decays of the tops impose.
  pure subroutine evaluate(a, work, correlation, squares)
    type(amplitude), intent(in) :: a
    real(wp), intent(inout) :: work(lanes, a%plan%rows)
    real(wp), intent(in) :: correlation(lanes)
    real(wp), intent(out) :: squares(lanes, 2, 2)
    real(wp) :: charge
    integer :: quark_type, conjugate

    work(:, a%results:a%results + result_count(a) - 1) = 0
    call run(a%plan, work)
    squares = 0
    if (a%process%coupling == z_exchange) then
      call square_chiral(a, work, work(1, a%results), squares)
    else
      do conjugate = 1, merge(2, 1, a%has_pair)
        do quark_type = 1, merge(2, 1, a%top_power > 0)
          charge = real(quark_charge(quark_type) / quark_charge(down_type), wp)
          call square(a, work(1, a%results), charge, conjugate == 2, correlation, &
                      squares(:, quark_type, conjugate))
        end do
      end do
      if (a%top_power == 0) squares(:, 2, :) = squares(:, 1, :)
    end if
    ! Each quark line has a second chirality, or a second column of its spin matrix, that gives the
    ! same square. A random polarisation stands for two.
    squares = squares * (merge(4, 2, a%has_pair) * 2**popcnt(a%sampled))
  end subroutine evaluate

  !> The square for a light quark of `charge` times the b's. Charge conjugation of the light line
  !> flips that charge, and the sign of the colour structure {T^a, T^b} against the others.
  !>
  !> With each top's spin taken along its b quark, both decay density matrices are diagonal. The
  !> quaternion's components 1 and 4 keep the spin index, and 2 and 3 flip it.
  pure subroutine square(a, m, charge, conjugate, correlation, total)
    type(amplitude), intent(in) :: a
    real(wp), intent(in) :: m(lanes, a%components, a%basis%size, a%states, 0:a%top_power)
    real(wp), intent(in) :: charge, correlation(lanes)
    logical, intent(in) :: conjugate
    real(wp), intent(out) :: total(lanes)
    real(wp) :: ordered(lanes, size(a%basis%words)), parts(lanes, 4), q
    integer :: state, component, n

    n = a%basis%size
    q = merge(-charge, charge, conjugate)
    parts = 0
    do state = 1, a%states
      do component = 1, a%components
        if (a%top_power == 0) then
          ordered(:, :n) = m(:, component, :, state, 0)
        else
          ordered(:, :n) = m(:, component, :, state, 0) &
            + q * (m(:, component, :, state, 1) + q * m(:, component, :, state, 2))
        end if
        if (conjugate) ordered(:, n) = -ordered(:, n)
        call colour_sum(parts(:, component), a%basis, ordered)
      end do
    end do
    total = (1 + correlation) * (parts(:, 1) + parts(:, 4)) &
      + (1 - correlation) * (parts(:, 2) + parts(:, 3))
  end subroutine square

  !> The square for Z exchange. If M_1 and M_2 belong to the real and the imaginary part of the
  !> light current, lines of equal chirality have M_1 + i M_2 and the others M_1 - i M_2.
  pure subroutine square_chiral(a, work, m, squares)
    type(amplitude), intent(in) :: a
    real(wp), intent(in) :: work(lanes, a%plan%rows), m(lanes, 2, 2, a%states / 2)
    real(wp), intent(out) :: squares(lanes, 2, 2)
    real(wp) :: equal(lanes), opposite(lanes), common(lanes), z(lanes, 0:3), light(2), heavy(2)
    integer :: state, quark_type

    equal = 0
    opposite = 0
    do state = 1, a%states / 2
      associate (re => m(:, 1, :, state), im => m(:, 2, :, state))
        equal = equal + (re(:, 1) - im(:, 2))**2 + (im(:, 1) + re(:, 2))**2
        opposite = opposite + (re(:, 1) + im(:, 2))**2 + (im(:, 1) - re(:, 2))**2
      end associate
    end do

    z = vector(a%external%end_momentum(heavy_quark)) &
      + vector(a%external%end_momentum(heavy_antiquark))
    common = a%basis%matrix(1, 1) / 4 * z_propagator_squared(dot(z, z))
    z = vector(a%external%momentum(pair))
    if (a%process%radiation) z = z + vector(a%external%momentum(pair_gluon))
    common = common * z_propagator_squared(dot(z, z))

    heavy = real(z_couplings(down_type), wp)
    do quark_type = 1, 2
      light = real(z_couplings(quark_type), wp)
      associate (same => sum(light * heavy), mixed => sum(light * heavy(2:1:-1)))
        squares(:, quark_type, 1) = common * (same * equal + mixed * opposite)
        squares(:, quark_type, 2) = common * (mixed * equal + same * opposite)
      end associate
    end do

  contains

    pure function vector(row)
      integer, intent(in) :: row
      real(wp) :: vector(lanes, 0:3)

      vector = work(:, row:row + 3)
    end function vector
  end subroutine square_chiral
end module memnlo_tree_amplitude
