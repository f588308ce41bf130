!     The adapter's access to POWHEG's common blocks, whose layout differs between releases.
!     POWHEG's include files are in fixed form, so this file is too.

      subroutine memnlo_set_model(kappa_lambda, parameters)
      implicit none
      double precision, intent(in) :: kappa_lambda
      double precision, intent(out) :: parameters(7)
      include 'nlegborn.h'
      include 'pwhg_flst.h'
      include 'pwhg_kn.h'
      include 'PhysPars.h'

      ph_mdlchhh = kappa_lambda
      kn_masses = 0
      kn_masses(3:4) = ph_Hmass
      parameters(1:3) = [ph_GF, ph_Hmass, ph_topmass]
      parameters(4:5) = [ph_mdlct, ph_mdlcthh]
      parameters(6:7) = [ph_mdlcgg, ph_mdlcgghh]
      end subroutine memnlo_set_model

      subroutine memnlo_set_qcd(alpha_s, mu_r)
      implicit none
      double precision, intent(in) :: alpha_s, mu_r
      include 'pwhg_st.h'

      st_alpha = alpha_s
      st_muren2 = mu_r**2
      end subroutine memnlo_set_qcd
