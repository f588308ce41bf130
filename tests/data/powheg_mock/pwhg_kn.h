      double precision kn_masses(mock_legs)
      common /mock_kinematics/ kn_masses
