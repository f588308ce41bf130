      double precision st_muren2, st_alpha
      common /mock_qcd/ st_muren2, st_alpha
