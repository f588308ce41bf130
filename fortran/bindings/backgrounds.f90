!> Batches of the backgrounds' blocks; see the modules in fortran/blocks.

subroutine top_pair(n, u, b, s, boson, parton, limit, vector_bits, w, jacobian)
  use memnlo_block_batches, only: top_pair_batch
  implicit none
  !f2py threadsafe
  !f2py intent(hide) n
  !f2py integer optional :: vector_bits = 512
  integer, intent(in) :: n, vector_bits
  double precision, intent(in) :: u(n, 2), b(n, 8), s(n, 2), boson(n, 4), parton(n, 4), limit
  double precision, intent(out) :: w(n, 8), jacobian(n)

  call top_pair_batch(u, b, s, boson, parton, limit, vector_bits, w, jacobian)
end subroutine top_pair

subroutine three_partons(n, u, photons, sqrt_s, parton_pt, b_pt, b_mass2, b_cone, apart, clear, &
                         seen_pt, seen_mass2, vector_bits, partons, jacobian)
  use memnlo_block_batches, only: three_partons_batch
  use memnlo_parton_cuts, only: parton_cuts
  implicit none
  !f2py threadsafe
  !f2py intent(hide) n
  !f2py integer optional :: vector_bits = 512
  integer, intent(in) :: n, vector_bits
  double precision, intent(in) :: u(8, n), photons(4, 2, n)
  double precision, intent(in) :: sqrt_s, parton_pt, b_pt, b_mass2(2), b_cone, apart, clear
  double precision, intent(in) :: seen_pt, seen_mass2(2)
  double precision, intent(out) :: partons(4, 3, n), jacobian(n)

  call three_partons_batch( &
    u, photons, &
    parton_cuts(sqrt_s=sqrt_s, parton_pt=parton_pt, b_pt=b_pt, b_mass2=b_mass2, b_cone=b_cone, &
                apart=apart, clear=clear, seen_pt=seen_pt, seen_mass2=seen_mass2), &
    vector_bits, partons, jacobian)
end subroutine three_partons
