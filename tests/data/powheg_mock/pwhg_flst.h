      integer, parameter :: mock_legs = nlegborn + 1
