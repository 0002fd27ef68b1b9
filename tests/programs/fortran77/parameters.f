C     PARAMETERS THAT ARE BOUNDS, THOUGH REALS OR FUNCTIONS MAKE THEM.
      PARAMETER (HALF = 1.0/2, WIDTH = 5*HALF, N = 2*WIDTH, M = 10/3.)
      PARAMETER (K = MAX(N, M) + MOD(-7, 4), L = ISHFT(1, K) + 2**(-1))
      CHARACTER S*(NINT(WIDTH))
      INTEGER A(N), B(M), C(K), D(L)
      PRINT '(1X, 14I2, I3)', A, B, C, D, LEN(S)
      PRINT '(1X, 4I2\)', N, M, K, L
      PRINT *, '.'
      END
