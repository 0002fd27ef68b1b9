C     THE SHORT WAYS TO A POWER, ON BOTH SIDES OF THEIR LIMITS.
      DOUBLE PRECISION D
      DO 10 I = 1, 3
         K = I - 2
         L = I + 29
   10 WRITE (6,90) 2**K, 2**L, (-1)**K, (-1)**L, 1**K, 3**K, (-2)**K
      DO 20 I = 15, 17
         Y = I
         X = -2
         D = X
   20 WRITE (6,91) X**Y, (-X)**Y, 1/X**(-Y), D**DBLE(Y)
      Y = I - 16
      WRITE (6,91) X**Y, D**DBLE(Y), (X+3)**(1E30*Y), (D+3)**(1D35*Y)
   90 FORMAT (7I12)
   91 FORMAT (4F12.2)
      END
