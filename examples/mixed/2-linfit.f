C     THE LINE Y = A * X + B THAT FITS N POINTS BY LEAST SQUARES.
      SUBROUTINE LINFIT(X, Y, N, A, B)
      DIMENSION X(N), Y(N)
      XMEAN = 0.0
      YMEAN = 0.0
      DO 10 I = 1, N
         XMEAN = XMEAN + X(I) / FLOAT(N)
   10    YMEAN = YMEAN + Y(I) / FLOAT(N)
      SXX = 0.0
      SXY = 0.0
      DO 20 I = 1, N
         SXX = SXX + (X(I) - XMEAN) ** 2
   20    SXY = SXY + (X(I) - XMEAN) * (Y(I) - YMEAN)
      A = SXY / SXX
      B = YMEAN - A * XMEAN
      RETURN
      END
