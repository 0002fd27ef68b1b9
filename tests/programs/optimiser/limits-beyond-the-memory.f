C     EACH LOOP LEAVES EARLY. ITS LIMIT TIMES AN ELEMENT'S SIZE WOULD
C     WRAP ROUND TO A SMALL OR A NEGATIVE OFFSET.
      DOUBLE PRECISION A(20), B(3,20), S, T
      INTEGER LIMITS(6)
      READ (5,10) LIMITS
   10 FORMAT (6I11)
      DO 20 I = 1, 20
      A(I) = I
   20 B(2,I) = 2*I
      DO 70 K = 1, 6
      N = LIMITS(K)
      S = 0
      DO 30 I = 1, N
      S = S + A(I)
      IF (S .GT. 50) GO TO 40
   30 CONTINUE
   40 T = 0
      DO 50 I = 2, N
      T = T + B(2,I)
      IF (T .GT. 100) GO TO 60
   50 CONTINUE
   60 L = S
      M = T
   70 WRITE (6,10) N, L, M
      STOP
      END
