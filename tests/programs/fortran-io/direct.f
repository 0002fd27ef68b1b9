C     DEFINE FILE: RECORDS IN ANY ORDER, AND THOSE THAT ARE REFUSED.
      INTEGER*2 LINE
      DEFINE FILE 1 (100, 2, U, NEXT), 2 (3, 8, E, LINE)
      WRITE (1'90) 1, 2
      WRITE (1'7) 3
      READ (1'7) I, J
      WRITE (6,900) I, J, NEXT
      FIND (1'90)
      READ (1'NEXT) I, J
      WRITE (6,900) I, J, NEXT
      WRITE (2'2,900) 4, 5
      WRITE (2'3,900) 6
      READ (2'1,910) I, J, K, L
      WRITE (6,900) I, J, K, L, LINE
      READ (1'101,ERR=10) I
      STOP 1
   10 READ (1'90,ERR=20) I, J, K
      STOP 2
   20 WRITE (2'1,900) I, J, K
  900 FORMAT (5I4)
  910 FORMAT (I4 / 2I4 / I4)
      END
