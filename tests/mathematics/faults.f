C     MAKES THE CALL WHOSE NUMBER IT READS, AFTER SOME THAT ARE RIGHT.
      IMPLICIT REAL*8 (D), COMPLEX (C)
      READ (5,*) K, D
      X = D
      N = D
      WRITE (6,'(3F4.1)') EXP(-700.0*K), 16.0**(-99*K), DERFC(27D0*K)
      IF (K .EQ. 1) X = SQRT(X)
      IF (K .EQ. 2) X = DARSIN(D)
      IF (K .EQ. 3) X = EXP(X)
      IF (K .EQ. 4) X = D**0.25D0
      IF (K .EQ. 5) X = CABS(CLOG(CMPLX(X, X)))
      IF (K .EQ. 6) X = X**N
      IF (K .EQ. 7) X = 0**N
      WRITE (6,*) X
      END
