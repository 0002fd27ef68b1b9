C     NAMELIST INPUT AND OUTPUT; DEFINE FILE AND ITS RECORD VARIABLE.
      DIMENSION K(5), T(2,2), IREC(4)
      LOGICAL FLAG
      COMPLEX Z
      NAMELIST /PARMS/ N, X, K, T, FLAG, Z /COUNTS/ N, K
      DEFINE FILE 3 (10, 4, U, NEXT), 4 (5, 20, E, LINE)
      DO 10 I = 1, 2
      READ (5,PARMS)
      WRITE (6,900) N, K, FLAG
   10 WRITE (6,910) X, T, Z
      WRITE (8,COUNTS)
      N = 0
      K(5) = 0
      REWIND 8
      READ (8,COUNTS)
      WRITE (6,900) N, K
      DO 30 I = 1, 6
      DO 20 J = 1, 4
   20 IREC(J) = 10*I + J
   30 WRITE (3'7-I) IREC
      WRITE (6,900) NEXT
      READ (3'NEXT) IREC
      WRITE (6,900) IREC, NEXT
      FIND (3'5)
      READ (3'5) I, J
      WRITE (6,900) I, J, NEXT
      WRITE (4'2,920) N, X, I, X
      WRITE (6,900) LINE
      READ (4'3,920) J, Y
      WRITE (6,920) J, Y
      STOP
  900 FORMAT (1X, 6I5, L3)
  910 FORMAT (1X, 7F7.2)
  920 FORMAT (I10, F10.2)
      END
