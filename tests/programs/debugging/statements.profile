          count:  line: statements.f
              -:     1: C     Each kind of jump and loop has the counts of its statements.
              1:     2:       N = 0
              1:     3:       DO 20 I = 1, 4
              4:     4:          IF (I .EQ. 2) GO TO 20
              1:      :                        ^
              3:     5:          DO 20 J = 1, 3
              9:     6:             IF (J .GT. 1) N = N + 1
              6:      :                           ^
             10:     7:    20 K = K + 1
              6:     8:       DO WHILE (N .GT. 0)
              5:     9:          IF (N .GT. 4) THEN
              1:    10:             N = N - 2
              4:    11:          ELSE IF (N .GT. 100) THEN
          #####:    12:             STOP 1
              -:    13:          ELSE
              4:    14:             N = N - 1
              -:    15:          END IF
              5:    16:       END DO
              1:    17:       CALL ONE
              1:    18:       CALL TWO
              1:    19:       CALL TWO
              1:    20:       IF (K - 10) 30, 40, 30
          #####:    21:    30 STOP 2
              1:    22:    40 PRINT *, K
              1:    23:       END
              -:    24:
              1:    25:       SUBROUTINE ONE
              1:    26:       M = M + 1
              2:    27:       ENTRY TWO
              3:    28:       M = M +
              -:    29:      &    2
              3:    30:       END
