C     FORMATS: SCALE, G, REVERSION, GROUPS, SLASH, T, Z, STARS, INPUT.
      DIMENSION K(9), X(4), FMT(6)
      DOUBLE PRECISION D
      LOGICAL P, Q
      DATA K /1, 2, 3, 4, 5, 6, 7, 8, 9/
      A = 12.375
      D = 0.15625D-1
      WRITE (6,10) A, A, A, A, A, D
   10 FORMAT (1X, E12.5, 1PE12.4, F9.2, -1PF9.4, 0PF8.3, D12.5)
      WRITE (6,20) A, A, D
   20 FORMAT (1X, 2PE12.4, -1PE12.4, 1PD12.4)
      X(1) = 0.03125
      X(2) = 0.5
      X(3) = -437.5
      X(4) = 123000.
      WRITE (6,30) X
   30 FORMAT (1X, 4(G12.4, 1H*))
      WRITE (6,40) K
   40 FORMAT (5H HEAD, I2, 2(I3, 1H,), (2H /, I2, I4))
      WRITE (6,50) K
   50 FORMAT (1X, 2(I1, 2(1H-, I1), 1X) // 1X, 3I2 /)
      WRITE (6,60) K(1), K(2), K(3)
   60 FORMAT (T21, I2, T2, 'IT''S', T11, I2, T15, I2, ' END', I2, 'NO')
      I = 48879
      J = -1
      WRITE (6,70) I, J, I, I, A, A, J
   70 FORMAT (1X, Z4, 1X, Z8, Z6, 1X, I4, 1X, F4.2, 1X, E6.3, 1X, I1)
      READ (5,80) I, J, L, X, P, Q
   80 FORMAT (3I4, F6.2, F6.2, 2PF6.0, E8.1, 2L3)
      WRITE (6,90) I, J, L, X, P, Q
   90 FORMAT (1X, 3I5, 4F9.2, 2L2)
      READ (5,100) I, J, L, M
  100 FORMAT (Z3, 3I6)
      WRITE (6,90) I, J, L
      WRITE (6,90) M
      READ (5,110) FMT
  110 FORMAT (6A4)
      WRITE (6,FMT) K(4), A
      READ (5,120)
      WRITE (6,120)
  120 FORMAT (16H TO BE REPLACED.)
      STOP
      END
