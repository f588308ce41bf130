!> The background trees in each partonic channel, times that channel's weight.
subroutine tree_terms(process, legs, n, p, weight, sampled, draws, n_drawn, uniform, rounding, &
                      vector_bits, terms, status)
  use memnlo_tree_batches, only: tree_batch
  implicit none
  !f2py threadsafe
  !f2py intent(hide) legs, n, draws, n_drawn
  !f2py integer optional :: vector_bits = 512
  integer, intent(in) :: process, legs, n, sampled(2), draws, n_drawn, vector_bits
  double precision, intent(in) :: p(n, 4, legs), weight(n, 13), uniform(n_drawn, draws), rounding
  double precision, intent(out) :: terms(n, 13)
  integer, intent(out) :: status

  call tree_batch(process, p, weight, sampled, uniform, rounding, vector_bits, terms, status)
end subroutine tree_terms

!> The parameters that only the backgrounds need.
subroutine background_parameters(z_mass, z_width, w_mass, top_width)
  use memnlo_parameters, only: m_w, m_z, width_top, width_z
  implicit none
  double precision, intent(out) :: z_mass, z_width, w_mass, top_width

  z_mass = m_z
  z_width = width_z
  w_mass = m_w
  top_width = width_top
end subroutine background_parameters
