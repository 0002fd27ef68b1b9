C     RECORDS LARGER THAN A BUFFER, AND MORE FILES THAN BUFFERS.
      DIMENSION K(1500)
      INTEGER*2 H
      LOGICAL*1 B
      DO 20 N = 500, 1500, 500
      DO 10 I = 1, N
   10 K(I) = N + I
   20 WRITE (1) N, (K(I), I = 1, N)
      H = -5
      B = .TRUE.
      WRITE (1) B, H, N
      WRITE (1)
      DO 30 I = 1, 3
   30 BACKSPACE 1
      READ (1) N, K
      READ (1) B, H
      WRITE (6,900) N, K(1), K(1500), H
      REWIND 1
      READ (1)
      WRITE (1) H
      READ (1,END=40)
      STOP 1
   40 DO 50 N = 1, 2
      DO 50 LU = 11, 30
   50 WRITE (LU,900) LU, N
      M = 0
      DO 60 LU = 11, 30
      BACKSPACE LU
      READ (LU,900) I, J
   60 M = M + I * J
      WRITE (6,900) M
      DO 70 I = 1, 900
   70 WRITE (2,900) I
      WRITE (2,900)
      END FILE 2
      DO 80 I = 1, 802
   80 BACKSPACE 2
      READ (2,900) I
      WRITE (6,900) I
  900 FORMAT (4I6)
      END
