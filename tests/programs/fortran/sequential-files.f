C     SEQUENTIAL FILES: REWIND, BACKSPACE, END FILE, UNFORMATTED DATA.
      DIMENSION K(10), X(3)
      DOUBLE PRECISION D
      DO 10 I = 1, 5
      J = I*I
   10 WRITE (8,900) I, J
      END FILE 8
      REWIND 8
      N = 0
   20 READ (8,900,END=30) I, J
      N = N + J
      GO TO 20
   30 WRITE (6,900) N
      BACKSPACE 8
      BACKSPACE 8
      READ (8,900) I, J
      WRITE (6,900) I, J
      REWIND 8
      BACKSPACE 8
      READ (8,910) I
      WRITE (8,900) I, N
      REWIND 8
   40 READ (8,900,END=50) I, J
      PRINT 900, I, J
      GO TO 40
   50 LU = 9
      DO 60 I = 1, 10
   60 K(I) = 3*I
      DO 70 N = 2, 10, 4
   70 WRITE (LU) N, (K(I), I = 1, N)
      D = 0.625D0
      A = -1.5
      WRITE (LU) D, A, A, A
      END FILE LU
      REWIND LU
      READ (LU) N
      READ (LU) M, (K(I), I = 1, M)
      WRITE (6,900) N, M, K(M)
      READ (LU)
      D = 0
      READ (LU) D, X
      WRITE (6,920) D, X
      BACKSPACE LU
      BACKSPACE LU
      READ (LU) N, I, J
      WRITE (6,900) N, I, J
      READ (LU)
      READ (LU,END=80) N
      STOP 1
   80 REWIND LU
      READ (LU,ERR=90) K
      STOP 2
   90 WRITE (6,930)
      CALL EXIT
  900 FORMAT (3I5)
  910 FORMAT (/ I5)
  920 FORMAT (4F8.3)
  930 FORMAT (17H RECORD TOO SHORT)
      END
