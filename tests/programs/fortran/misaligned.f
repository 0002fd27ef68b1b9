C     COMMON HAS NO PADDING, SO A NUMBER MAY BEGIN AT ANY BYTE.
      LOGICAL*1 FLAG
      INTEGER*2 H
      DOUBLE PRECISION D
      COMPLEX Z
      COMMON /ODD/ FLAG, H, K(3), X, D, Z, I
      DATA K /1, 2, 3/, X /1.5/
      H = -7
      DO 10 I = 1, 3
   10 K(I) = K(I)*H + I
      D = X*3
      Z = CMPLX(X, 2.0)
      Z = Z*Z
      CALL TWICE (K(2), K(3), D)
      WRITE (6,900) H, K, I, X, D, Z
      READ (5,900) H, K(1)
      CALL SHOW
      STOP
  900 FORMAT (5I5, 4F7.2)
      END
      SUBROUTINE TWICE (K, L, D)
      DIMENSION K(2)
      DOUBLE PRECISION D
      K(1) = 2*K(1)
      K(2) = 2*K(2)
      L = L + 1
      D = 2*D
      RETURN
      END
      SUBROUTINE SHOW
      LOGICAL*1 B(7), C(4), E(2)
      INTEGER*2 H
      COMMON /ODD/ B
      EQUIVALENCE (C, K), (E, H)
      E(1) = B(2)
      E(2) = B(3)
      DO 10 I = 1, 4
   10 C(I) = B(I+3)
      WRITE (6,20) H, K
   20 FORMAT (2I5)
      RETURN
      END
