C     DO: NO TURNS, STEPS OF EITHER SIGN, THE END OF THE INTEGERS, REAL
C     AND SHORT VARIABLES, LIMITS THAT CHANGE, AND IMPLIED LOOPS.
      INTEGER*2 H
      DIMENSION K(6)
      N = 0
      DO 10 I = 5, 4
   10 N = N + 1
      WRITE (6,900) I, N
      DO 30 J = 1, 4
      ISTEP = 4*J - 10
      N = 0
      M = 0
      DO 20 I = 0, 9, ISTEP
   20 N = N + 1
      DO 25 L = 9, -3, ISTEP
   25 M = M + 1
   30 WRITE (6,900) ISTEP, I, N, L, M
      N = 0
      DO 40 I = 2147483640, 2147483647, 3
   40 N = N + 1
      DO 50 I = -2147483640, -2147483647, -2
   50 N = N + 10
      DO 60 X = 1.0, 2.0, 0.25
   60 N = N + 100
      DO 70 H = 3, 1, -1
   70 N = N + 1000
      WRITE (6,910) N, H, X
      LAST = 3
      N = 0
      DO 80 I = 1, LAST
      LAST = LAST + 1
   80 N = N + 1
      I = 2
      DO 90 I = I + 1, I + 3
   90 N = N + 10
      WRITE (6,900) LAST, N, I
      WRITE (6,900) (I, (J, J = 1, I), I = 1, 2), I, J
      READ (5,900,END=100) (K(I), I = 1, 6)
  100 WRITE (6,900) K(1), K(6)
      ASSIGN 910 TO IFORM
      WRITE (6,IFORM) 1, 2, 3.0
      STOP
  900 FORMAT (8I6)
  910 FORMAT (2I6, F6.2)
      END
