      double precision ph_mdlchhh, ph_topmass, ph_Hmass, ph_GF
      double precision ph_mdlct, ph_mdlcthh, ph_mdlcgg, ph_mdlcgghh
      common /mock_model/ ph_mdlchhh, ph_topmass, ph_Hmass, ph_GF
      common /mock_eft/ ph_mdlct, ph_mdlcthh, ph_mdlcgg, ph_mdlcgghh
