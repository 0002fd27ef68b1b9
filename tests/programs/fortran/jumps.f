C     ASSIGNED AND COMPUTED GO TO, EXTENDED RANGE, SHARED DO TERMINALS.
      DIMENSION K(6)
      N = 5
      ASSIGN 10 TO LINK
      GO TO 500
   10 N = N + 1
      ASSIGN 20 TO LINK
      GO TO 500
   20 DO 70 I = 1, 6
      J = I - 1
      GO TO (30, 40, 30, 50), J
      K(I) = -1
      GO TO 70
   30 K(I) = 30
      GO TO 70
   40 K(I) = 40
      GO TO 70
   50 K(I) = 50
   70 CONTINUE
      WRITE (6,900) K
C     THE RANGE OF THE INNER LOOP IS EXTENDED TO STATEMENT 600.
      ISUM = 0
      DO 90 I = 1, 3
      DO 90 J = 1, 7, 2
      IF (MOD(I+J,3) .EQ. 0) GO TO 600
   80 ISUM = ISUM + J
   90 CONTINUE
      WRITE (6,900) ISUM, NOUT
      M = 0
      DO 100 I = 1, 4
      DO 100 J = I, 4
      DO 100 L = 1, J
      IF (L - 2) 95, 100, 95
   95 M = M + 100
  100 M = M + 1
      WRITE (6,900) M
      DO 110 I = 1, 100
      IF (I*I .GT. 200) GO TO 120
  110 IF (MOD(I,2) .EQ. 0) M = M - I
  120 WRITE (6,900) I, M
      STOP 7
  500 NSQ = N*N
      WRITE (6,900) N, NSQ
      GO TO LINK, (10, 20)
  600 NOUT = NOUT + 1
      DO 610 L = 1, I
  610 ISUM = ISUM + 1000
      GO TO 80
  900 FORMAT (1X, 6I6)
      END
