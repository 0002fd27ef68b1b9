C     EACH CHARACTER IS SET BY ITSELF, ALSO THROUGH A DUMMY.
      CHARACTER*5 NAME(2)
      CALL LETTER (NAME(2)(2:), 'B')
      NAME(2)(1:1) = 'A'
      PRINT *, NAME(2)(:2)
      PRINT *, NAME(2)(:4) // '.'
      END
      SUBROUTINE LETTER (S, C)
      CHARACTER S*(*), C
      S(1:1) = C
      END
