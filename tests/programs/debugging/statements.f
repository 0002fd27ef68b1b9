C     Each kind of jump and loop has the counts of its statements.
      N = 0
      DO 20 I = 1, 4
         IF (I .EQ. 2) GO TO 20
         DO 20 J = 1, 3
            IF (J .GT. 1) N = N + 1
   20 K = K + 1
      DO WHILE (N .GT. 0)
         IF (N .GT. 4) THEN
            N = N - 2
         ELSE IF (N .GT. 100) THEN
            STOP 1
         ELSE
            N = N - 1
         END IF
      END DO
      CALL ONE
      CALL TWO
      CALL TWO
      IF (K - 10) 30, 40, 30
   30 STOP 2
   40 PRINT *, K
      END

      SUBROUTINE ONE
      M = M + 1
      ENTRY TWO
      M = M +
     &    2
      END
