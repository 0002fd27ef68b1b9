C     NAMELIST IN IBM'S FORM AND IN GFORTRAN'S, AND READ BACK.
      DIMENSION K(2,3), X(3)
      DOUBLE PRECISION D
      COMPLEX Z
      LOGICAL T(3), F
      NAMELIST /ALL/ N, K, X, D, Z, T, F /FEW/ N
      READ (5,ALL)
      WRITE (6,ALL)
      WRITE (8,FEW)
      WRITE (8,ALL)
      READ (5,ALL)
      WRITE (6,ALL)
      REWIND 8
      READ (8,ALL)
      WRITE (6,ALL)
      DO 10 I = 1, 3
      READ (5,FEW,ERR=10)
      WRITE (6,FEW)
   10 CONTINUE
      READ (5,FEW,END=20)
      STOP 1
   20 END
