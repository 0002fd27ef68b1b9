C     LOOPS WHOSE VARIABLES THE OPTIMISER WOULD LIKE TO KEEP IN
C     REGISTERS, EACH WITH ITS STORAGE APART AND THEN OVERLAPPING.
      INTEGER A(12), S, BEFORE, X, AFTER
      COMMON /BLOCK/ BEFORE, X(6), AFTER
      READ (5,*) N
      DO 20 K = 1, 12
         CALL FILL (A, 12)
         CALL SCALE (N, A(K), A(4))
         WRITE (6,100) A
         CALL FILL (A, 12)
         CALL TOTAL (N, A(K), A(4))
         WRITE (6,100) A
         CALL FILL (A, 12)
         CALL DOWN (N, A(K), A(4))
   20 WRITE (6,100) A
      DO 30 K = 1, 3
         BEFORE = 2
         AFTER = 3
         CALL FILL (X, 6)
         CALL SPREAD (K - 1, N + MOD(K + 1, 2))
   30 WRITE (6,100) BEFORE, X, AFTER
      S = 5
      K = 1
      CALL TWICE (S, K)
      CALL TWICE (S, S)
      WRITE (6,100) S, K
      CALL FILL (A, 12)
      CALL CARRY (N, A, A(7))
      CALL CARRY (N, A, A(2))
      CALL CARRY (N, A, A)
      WRITE (6,100) A
      STOP
  100 FORMAT (12I6)
      END
      SUBROUTINE FILL (A, N)
      INTEGER A(N)
      DO 10 I = 1, N
   10 A(I) = I
      RETURN
      END
      SUBROUTINE SCALE (N, F, A)
      INTEGER F, A(N)
      DO 10 I = 1, N
   10 A(I) = A(I)*F
      RETURN
      END
      SUBROUTINE TOTAL (N, S, A)
      INTEGER S, A(N)
      DO 10 I = 1, N
   10 S = S + A(I)
      RETURN
      END
      SUBROUTINE DOWN (N, F, A)
      INTEGER F, A(N)
      DO 10 I = N, 1, -2
   10 A(I) = A(I) + F
      RETURN
      END
      SUBROUTINE SPREAD (L, M)
      INTEGER BEFORE, X, AFTER
      COMMON /BLOCK/ BEFORE, X(6), AFTER
      DO 10 I = L, M
   10 X(I) = 10*BEFORE + AFTER + I
      RETURN
      END
      SUBROUTINE TWICE (I, J)
      J = J + I
      J = J + I
      RETURN
      END
      SUBROUTINE CARRY (N, A, B)
      INTEGER A(N), B(N)
      DO 10 I = 2, N
         A(I) = A(I-1) + A(I)
   10 B(I) = B(I) + 1
      RETURN
      END
