C     ARGUMENTS ARE ADDRESSES: CONSTANTS, TYPES, RANKS, SUBPROGRAMS.
      DIMENSION M(3,4), POOL(10)
      COMPLEX Z
      EXTERNAL CUBE, BUMP, SQRT
      DO 10 I = 1, 2
   10 CALL BUMP (7)
      J = 7
      CALL BUMP ((J))
      CALL BUMP (J + 0)
      WRITE (6,900) J
      CALL FILL (M, 12)
      CALL CORNER (M, 3, 2, 2)
      CALL CORNER (M(2,3), 3, 2, 2)
      CALL CORNER (M, 4, 3, 2)
      CALL FILL (POOL(3), 6)
      CALL CORNER (POOL(3), 2, 2, 3)
      Z = (1.5, -4.0)
      CALL SWAP (Z)
      WRITE (6,910) Z
      CALL FILL (J, 1)
      CALL PASS (BUMP, J)
      A = TWICE(CUBE, 2.0)
      B = TWICE(SQRT, 81.0)
      WRITE (6,910) A, B
      STOP
  900 FORMAT (1X, I5)
  910 FORMAT (1X, 2F8.2)
      END
      SUBROUTINE BUMP (K)
      K = K + 1
      WRITE (6,10) K
   10 FORMAT (5H BUMP, I4)
      RETURN
      END
      SUBROUTINE FILL (K, N)
      DIMENSION K(1)
      DO 10 I = 1, N
   10 K(I) = 10*I
      RETURN
      END
      SUBROUTINE CORNER (K, LD, M, N)
      DIMENSION K(LD,N)
      WRITE (6,10) ((K(I,J), J = 1, N), I = 1, M)
   10 FORMAT (1X, 6I5)
      RETURN
      END
      SUBROUTINE SWAP (X)
      DIMENSION X(2)
      T = X(1)
      X(1) = X(2)
      X(2) = T
      RETURN
      END
      SUBROUTINE PASS (SUB, K)
      EXTERNAL SUB
      CALL APPLY (SUB, K)
      RETURN
      END
      SUBROUTINE APPLY (SUB, K)
      CALL SUB (K)
      RETURN
      END
      FUNCTION TWICE (F, X)
      Y = F(X)
      TWICE = F(Y)
      RETURN
      END
      FUNCTION CUBE (X)
      CUBE = X**3
      RETURN
      END
