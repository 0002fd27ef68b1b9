C     THE THIRTEENTH FACTORIAL DOES NOT FIT.
      N = 1
      DO 10 I = 1, 20
      N = N*I
   10 IF (I .GT. 10) PRINT *, N
      END
