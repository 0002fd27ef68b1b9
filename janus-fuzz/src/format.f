C     READS A DIGIT THAT CHOOSES A TRANSFER, AND THE FORMAT FOR IT.
      INTEGER FMT(50)
      INTEGER*2 H
      DOUBLE PRECISION D(3)
      REAL X(4)
      COMPLEX Z
      LOGICAL L
      DIMENSION K(3)
      DATA K /0, -2147483647, 4HTEXT/, H /-7/, L /.TRUE./
      DATA X /0.0, -0.5, 9.9999999, 1E-37/, Z /(1E37, -123.456)/
      DATA D /1D300, -0.95D0, 1D-300/
      READ (5,10) WAY, FMT
   10 FORMAT (F1.0, 50A4)
      N = WAY
      GO TO (1, 2, 3, 4, 5, 6, 7), N
      WRITE (6,FMT)
      STOP
    1 WRITE (6,FMT) K, H
      STOP
    2 WRITE (6,FMT) X, D, Z
      STOP
    3 WRITE (6,FMT) L, K(3), X(2), K(2), D(2)
      STOP
    4 READ (5,FMT)
      WRITE (6,FMT)
      STOP
    5 READ (5,FMT) K, H
      WRITE (6,FMT) K, H
      STOP
    6 READ (5,FMT) X, D, Z
      WRITE (6,FMT) X, D, Z
      STOP
    7 READ (5,FMT,END=8,ERR=8) L, K(3), X(2), K(2), D(2)
    8 WRITE (6,FMT) L, K(3), X(2), K(2), D(2)
      STOP
      END
