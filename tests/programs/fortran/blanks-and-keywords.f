C     BLANKS MEAN NOTHING, AND NO WORD IS RESERVED.
      DIMEN SION IF(3), FORMAT(4), READ(2), WRITE(2,2)                  BLK00010
      INTEGER GOTO, CALL, END, FORMAT, READ, WRITE, REAL, DATA          BLK00020
      I N T E G E R S T O P, ASSIGN, X4H
      DO 10 I=1.5
      K = 0
      DO10I=1,5
   10 K=K+I
      WRITE (6,900) DO10I, K
      IF(1) = -1
      IF(2) = 0
      IF(3) = 1 2 3
      DO 50 J = 1, 3
      IF (IF(J)) 20, 30, 40
   20 GOTO = 1
      GO TO 5 0
  3 0 CALL = 2
      G O T O 50
4 0   END = IF(J)
00050 CONTINUE
      IF (IF(3) .G T. 100) IF(1) = 7
      WRITE (6,910) GOTO, CALL, END, IF
      X4H = 2
   60 FORMAT(X4H) = 11
      FORMAT(1) = FORMAT(2) + 1
      READ(1) = 5
      WRITE(1,2) = READ(1) * 2
      REAL = 3
      DATA = REAL + 1
      STOP = 9
      ASSIGN = STOP - DATA
      WRITE (6,910) FORMAT(1), FORMAT(2), WRITE(1,2), DATA, ASSIGN
      CALL CALL2 (CALL)
      CALL2X = 1 . 2 5 E + 1
      DO 70 K = AMAX1(1.0,2.5)
     0LO
     1NG = 1
     *0
     $  24
      IF (1.EQ.1.AND.2..GT.1.E0) LONG = LONG + 1
      WRI
     +TE (6,900) CALL2X, CALL, DO70K, LONG
      STOP
  900 FOR MAT (1X, F 6 . 2, I 6)
  910 FORMAT (1X, 6I5)
      END
      SUB ROUT INE CALL 2 (RETURN)
      INTEGER RETURN
      RETURN = RETURN + 40
      RETURN
      END
