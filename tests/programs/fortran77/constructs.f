C     BLOCK IF, DO WHILE AND END DO AMONG LABELS AND JUMPS.
      INTEGER WHILE, THEN, ELSE, ENDIF
      K = 0
      DO 10 I = 1, 6
        IF (I .EQ. 1) THEN
          K = K + 1
        ELSE IF (I .EQ. 2) THEN
          GO TO 5
        ELSEIF (I .LE. 4) THEN
          IF (I .EQ. 3) THEN
          ELSE
            K = K + 10
          END IF
        ELSE
          DO J = I, 1, -2
            IF (J .EQ. 2) GO TO 4
            K = K + 100
    4     END DO
    5   END IF
   10 CONTINUE
      PRINT *, K, I, J
      N = 27
      DO WHILE (N .GT. 1)
        DO 20, WHILE (MOD(N, 2) .EQ. 0)
   20   N = N / 2
        IF (N .GT. 1) N = 3*N + 1
        K = K + 1
      ENDDO
      PRINT *, K, N
      DO 30 WHILE = 1, 2
   30 THEN = WHILE
      IF (THEN .EQ. 2) THEN = 7
      ELSE = 8
      ENDIF = 9
      DO I = 1.5
      PRINT *, WHILE, THEN, ELSE, ENDIF, INT(2*DOI)
      END
