!> The bookkeeping of the recursion: which bosons a current holds, and where it is stored.
!>
!> Every amplitude is one heavy line (b or top) that absorbs up to five bosons. They are numbered
!> 1 to 3 if coloured and 4 to 5 if neutral (the photons, or the Higgs boson), and a set of them is
!> a bit mask. A light quark pair takes the place of boson 1: its current is a complex vector, whose
!> real and imaginary part play the role of the two polarisations of a gluon.
module memnlo_tree_clusters
  implicit none
  private
  public :: word_of, head, tail, reversed, rotated, with_neutral, letter, boson_count
  public :: bit, is_subset, is_mirrored, recall, remember

  integer, parameter, public :: bosons = 5, first_neutral = 4

  !> The letters of a colour word with a light pair: the pair, the gluon, and the two together in
  !> the colour structure {T^a, T^b} on the light line. Without a pair, each letter is a gluon.
  integer, parameter, public :: pair = 1, pair_gluon = 2, radiating_pair = 3

  !> Coloured bosons in the order of their colour matrices, and neutral ones in no order.
  type, public :: cluster
    integer :: length = 0
    integer :: word = 0     ! two bits a letter, the first letter lowest
    integer :: neutral = 0
  end type cluster

  !> A hash table from positive keys to rows. The largest amplitude fills a quarter of it.
  integer, parameter :: slots = 4093
  type, public :: memory
    integer :: key(0:slots - 1) = 0, row(0:slots - 1) = 0
  end type memory

contains

  !> The set that holds one boson.
  elemental integer function bit(boson)
    integer, intent(in) :: boson

    bit = ishft(1, boson - 1)
  end function bit

  pure logical function is_subset(part, whole)
    integer, intent(in) :: part, whole

    is_subset = iand(part, whole) == part
  end function is_subset

  pure type(cluster) function word_of(letters)
    integer, intent(in) :: letters(:)
    integer :: i

    word_of = cluster(size(letters), 0, 0)
    do i = 1, size(letters)
      word_of%word = word_of%word + ishft(letters(i), 2 * (i - 1))
    end do
  end function word_of

  pure integer function letter(c, position)
    type(cluster), intent(in) :: c
    integer, intent(in) :: position

    letter = ibits(c%word, 2 * (position - 1), 2)
  end function letter

  !> The first `length` letters of c, with the neutral bosons `neutral`.
  pure type(cluster) function head(c, length, neutral)
    type(cluster), intent(in) :: c
    integer, intent(in) :: length, neutral

    head = cluster(length, ibits(c%word, 0, 2 * length), neutral)
  end function head

  !> What head(c, length, neutral) leaves of c.
  pure type(cluster) function tail(c, length, neutral)
    type(cluster), intent(in) :: c
    integer, intent(in) :: length, neutral

    tail = cluster(c%length - length, ishft(c%word, -2 * length), c%neutral - neutral)
  end function tail

  pure type(cluster) function reversed(c)
    type(cluster), intent(in) :: c
    integer :: i

    reversed = cluster(c%length, 0, c%neutral)
    do i = 1, c%length
      reversed%word = 4 * reversed%word + letter(c, i)
    end do
  end function reversed

  !> True for one of a word and its reverse, if they differ.
  pure logical function is_mirrored(c)
    type(cluster), intent(in) :: c

    is_mirrored = letter(c, 1) > letter(c, max(c%length, 1))
  end function is_mirrored

  !> c with its first `shift` letters moved to the end.
  pure type(cluster) function rotated(c, shift)
    type(cluster), intent(in) :: c
    integer, intent(in) :: shift

    rotated = cluster(c%length, ishftc(c%word, -2 * shift, 2 * c%length), c%neutral)
  end function rotated

  pure type(cluster) function with_neutral(c, neutral)
    type(cluster), intent(in) :: c
    integer, intent(in) :: neutral

    with_neutral = cluster(c%length, c%word, neutral)
  end function with_neutral

  pure integer function boson_count(c)
    type(cluster), intent(in) :: c

    boson_count = c%length + count([btest(c%neutral, 3), btest(c%neutral, 4)])
  end function boson_count

  !> The row stored under `key`, or -1.
  pure integer function recall(known, key)
    type(memory), intent(in) :: known
    integer, intent(in) :: key
    integer :: place

    place = slot(known, key)
    recall = merge(known%row(place), -1, known%key(place) == key)
  end function recall

  pure subroutine remember(known, key, row)
    type(memory), intent(inout) :: known
    integer, intent(in) :: key, row
    integer :: place

    place = slot(known, key)
    known%key(place) = key
    known%row(place) = row
  end subroutine remember

  pure integer function slot(known, key)
    type(memory), intent(in) :: known
    integer, intent(in) :: key

    slot = mod(1021 * mod(key, slots), slots)
    do while (known%key(slot) /= key .and. known%key(slot) /= 0)
      slot = mod(slot + 1, slots)
    end do
  end function slot
end module memnlo_tree_clusters
