      integer, parameter :: nlegborn = 4
