C     A POWER THAT FITS A WORD, BUT NOT AN INTEGER*2.
      INTEGER*2 H
      DO 10 I = 14, 16
      H = (-2)**I
   10 PRINT *, H
      END
