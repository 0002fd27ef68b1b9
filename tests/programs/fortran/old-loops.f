C     WHAT THE OLD COMPILERS ALLOWED A DO: A VARIABLE THAT IS CHANGED, A
C     JUMP TO A TERMINAL THAT AN INNER DO SHARES, AND A RANGE THAT IS
C     LEFT BY RETURN AND TAKEN UP AGAIN IN THE NEXT CALL.
      N = 0
      DO 10 I = 1, 10
      N = N + 1
      IF (I .EQ. 2) I = 7
   10 CONTINUE
      WRITE (6,900) N
      N = 0
      DO 20 I = 1, 4
      IF (MOD(I,2) .EQ. 1) GO TO 20
      DO 20 J = 1, I
      N = N + 10
   20 CONTINUE
      M = 0
      DO 30 I = 1, 3
      IF (I .EQ. 1) GO TO 30
      DO 30 J = 1, I
   30 M = M + 1
      WRITE (6,900) N, M
      DO 40 I = 1, 5
      CALL NEXT (2*I + 5, K)
   40 WRITE (6,900) K
      STOP
  900 FORMAT (2I6)
      END
      SUBROUTINE NEXT (LAST, K)
      LOGICAL BEGUN
      IF (BEGUN) GO TO 10
      BEGUN = .TRUE.
      DO 10 I = 1, LAST, 3
      K = I
      RETURN
   10 CONTINUE
      BEGUN = .FALSE.
      K = -1
      RETURN
      END
      END
