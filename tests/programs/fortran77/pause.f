C     A PAUSE THAT NOBODY IS LEFT TO ANSWER ENDS THE PROGRAM.
      PAUSE 'first'
      PRINT *, 1
      PAUSE 'second'
      PRINT *, 2
      END
