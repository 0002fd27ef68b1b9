C     LIST-DIRECTED INPUT AND OUTPUT, AND A RECORD BEYOND ANY BUFFER.
      DIMENSION K(6), X(4), MANY(3000)
      INTEGER*2 H
      DOUBLE PRECISION D(2)
      COMPLEX Z(2)
      LOGICAL P, Q
      DATA K /6*9/, X /4*0.5/, H /-12/
      READ (5,*) K
      PRINT *, K, H
      READ (5,*) X, D
      PRINT *, X
      PRINT *, D
      READ (5,*) Z, P, Q
      PRINT *, Z, P, Q
      READ (5,*)
      READ (5,*) K
      PRINT *, 'TEXT', ' JOINS', K(1), K(2), 'APART'
      PRINT *
      READ (5,*,ERR=10) I
      STOP 1
   10 DO 20 I = 1, 3000
   20 MANY(I) = I
      WRITE (8,*) MANY
      WRITE (8,30) MANY
   30 FORMAT (3000I5)
      REWIND 8
      READ (8,*) (MANY(3001 - I), I = 1, 3000)
      READ (8,40) I, J
   40 FORMAT (T14996, I5, TL10, I5)
      PRINT *, MANY(1), MANY(3000), I, J
      READ (5,*,END=50) I
      STOP 2
   50 END
