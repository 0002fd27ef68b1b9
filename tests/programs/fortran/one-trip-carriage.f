C     EVERY DO RUNS ONCE AT LEAST, AND COLUMN 1 MOVES THE PAPER.
      DIMENSION K(3)
      WRITE (6,900)
      N = 0
      M = 0
      DO 10 I = 1, N
   10 M = M + 1
      WRITE (6,910) M
      M = 0
      DO 20 I = 1, 3
      DO 20 J = I, 2
   20 M = M + 10*I + J
      WRITE (6,920) M
      K(1) = 4
      K(2) = 5
      K(3) = 6
      M = ITOTAL(K, 0)
      WRITE (6,910) M
      M = ITOTAL(K, 3)
      WRITE (6,930) M, M
      WRITE (6,940) M
C     ON ANY OTHER UNIT COLUMN 1 IS DATA.
      WRITE (8,920) M
      REWIND 8
      READ (8,950) ICH
      WRITE (6,960) ICH
      STOP
  900 FORMAT (12H TRIP COUNTS)
  910 FORMAT (1H , 6HSINGLE, I5)
  920 FORMAT (1H0, 6HDOUBLE, I5)
  930 FORMAT ('0FIRST', I4 // 1X, 'SECOND', I4)
  940 FORMAT (I5)
  950 FORMAT (A1)
  960 FORMAT (6H KEPT , A1)
      END
      FUNCTION ITOTAL (K, N)
      DIMENSION K(1)
      ITOTAL = 0
      DO 10 I = 1, N
   10 ITOTAL = ITOTAL + K(I)
      RETURN
      END
