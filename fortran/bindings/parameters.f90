!> The model parameters that the kernels were compiled with.
subroutine model_parameters(higgs_mass, top_mass, higgs_vev)
  use memnlo_parameters, only: m_higgs, m_top, vev
  implicit none
  double precision, intent(out) :: higgs_mass, top_mass, higgs_vev

  higgs_mass = m_higgs
  top_mass = m_top
  higgs_vev = vev
end subroutine model_parameters
