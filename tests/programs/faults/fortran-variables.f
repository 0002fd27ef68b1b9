C     Each type in a dump, and one COMMON block in two views.
      PROGRAM TYPES
      INTEGER*2 SHORT
      LOGICAL*1 FLAGS(2)
      DOUBLE PRECISION D
      COMPLEX Z
      CHARACTER*8 NAMES(2), LONG*100
      DIMENSION GRID(0:3, 3), K(2)
      COMMON /STATE/ N, D, PAIR(2) // BLANK
      EQUIVALENCE (K(2), LAST)
      EXTERNAL HALF
      DATA GRID /11*0.5, 1.25E10/, NAMES /'IT''S', 'B'/
      DATA FLAGS /.TRUE., .FALSE./, K /3, 4/
      SHORT = -7
      N = 3
      D = 1.0D-20
      Z = (1.5, -2.0)
      PAIR(2) = 0.1
      LONG = 'A' // CHAR(27)
      LONG(100:) = 'Z'
      CALL WORK(GRID(0, 2), 4, NAMES(1), HALF)
      END

      SUBROUTINE WORK(A, LDA, TEXT, F)
      DIMENSION A(LDA, 1)
      CHARACTER*(*) TEXT
      COMPLEX BOTH
      DOUBLE PRECISION D
      COMMON /STATE/ COUNT, D, BOTH
      INTEGER COUNT
      DO 10 I = 2, 0, -1
         A(I + 1, 1) = F(I)
   10 CONTINUE
      END

      FUNCTION HALF(I)
      HALF = 12 / I
      HALF = HALF / 2
      END
