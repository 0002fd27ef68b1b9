C     NESTS THAT ARE EXCHANGED OR JAMMED, AT EACH SIZE ROUND THE LIMITS,
C     AND WITH COLUMNS THAT OVERLAP. A CYCLE WITH TWO ENTRIES FOLLOWS.
      INTEGER A(200), B(200)
      DOUBLE PRECISION X(200), Y(20), Z(20)
      READ (5,*) LAST
      DO 40 N = 1, LAST
      DO 40 LD = 8, 12, 4
         DO 10 I = 1, 200
            A(I) = I
            B(I) = MOD(7*I, 11)
   10    X(I) = MOD(5*I, 13)
         DO 20 I = 1, 20
            Y(I) = I
   20    Z(I) = 1
         CALL ROWS (A, B, LD, N, LD - 9)
         CALL ROWS (A, B, LD, N, 5)
         CALL TIMES (X, Y, Z, LD, N, LD - 9, T)
         CALL TIMES (X, Y, Z, LD, N, 7, T)
         KA = 0
         KZ = T
         DO 30 I = 1, 200
            KA = MOD(3*KA + A(I), 9973)
   30    IF (I .LE. 20) KZ = MOD(3*KZ + IDINT(Z(I)), 9973)
   40 WRITE (6,100) N, LD, KA, KZ, I, KOUNT(N, LD)
      STOP
  100 FORMAT (6I6)
      END
      SUBROUTINE ROWS (A, B, LD, N, M)
      INTEGER A(LD,1), B(LD,1)
      DO 10 I = 1, N
      DO 10 J = 1, M
   10 A(I,J) = 2*A(I,J) + B(I,J) + J
      RETURN
      END
      SUBROUTINE TIMES (X, Y, Z, LD, N, M, T)
      DOUBLE PRECISION X(LD,1), Y(1), Z(1)
      T = 0
      DO 20 I = N, 1, -1
         DO 10 J = 1, M
   10    Z(I) = Z(I) + X(I,J)*Y(J)
   20 T = T + I*Z(I)
      RETURN
      END
      FUNCTION KOUNT (N, LD)
      KOUNT = 0
      K = N
      IF (LD .EQ. 8) GO TO 20
   10 KOUNT = KOUNT + K*LD
   20 KOUNT = KOUNT + N*N
      K = K - 1
      IF (K .GT. 0) GO TO 10
      RETURN
      END
