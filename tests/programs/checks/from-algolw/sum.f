      FUNCTION ISUM (K, N)
      DIMENSION K(1), L(30)
      CALL COPY (N, K, L)
      ISUM = 0
      DO 10 I = 1, N
   10 ISUM = ISUM + L(I)
      END
      SUBROUTINE COPY (N, K, L)
      DIMENSION K(1), L(1)
      DO 10 I = 1, N
   10 L(I) = K(I)
      END
