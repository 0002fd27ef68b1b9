C     A WHOLE RESULT IS EXACT, SO IT MAY BE TRUNCATED.
      IMPLICIT REAL*8 (D), COMPLEX (C)
      DIMENSION K(10)
      DO 10 I = 1, 7
         X = I + 1
         D = X
         C = CMPLX(X, 1.0)
         K(1) = ALOG10(10.0**I)
         K(2) = DLOG10(1D1**(2*I))
         K(3) = (X*X)**1.5
         K(4) = (D**4)**0.75D0
         K(5) = (-X)**3.0
         K(6) = (1/2D0**I)**(-2D0)
         K(7) = GAMMA(X)
         K(8) = CABS(C*C)
         K(9) = REAL(CSQRT(C*C))
         K(10) = DMOD(2D0**(30*I), 9D0 + 2*I)
   10 WRITE (6,30) K
      DO 20 I = 1, 7
         N = I - 4
   20 WRITE (6,30) N**3, 2**N, 1**N, (-1)**N, (-3)**N, 3**(N + 20)/9**4
   30 FORMAT (10I8)
      END
