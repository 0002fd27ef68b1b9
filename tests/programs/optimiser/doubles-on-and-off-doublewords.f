C     ONE ROUTINE GETS ONLY ALIGNED DOUBLES, AND THE OTHERS GET BOTH KINDS.
      DOUBLE PRECISION X(6), Y(6), Z(6)
      REAL W(14)
      COMMON /ODD/ N, Z
      EXTERNAL SCALE
      READ (5,10) N, K
   10 FORMAT (6I6)
      DO 20 I = 1, N
      X(I) = I
      Y(I) = 10*I
   20 Z(I) = 100*I
      DO 30 I = 1, 3
      CALL EVEN (N, X, Y)
      CALL EVEN (N-I, Y(I+1), X)
      CALL MOVE (N, Z, W(K+I))
      CALL APPLY (SCALE, N, W(K+I))
      CALL APPLY (SCALE, N, X)
      CALL MOVE (N, W(K+I), Z)
      CALL MOVE (N-1, X(2), Y)
      L = X(N)
      M = Y(2)
      J = Z(3)
   30 WRITE (6,10) L, M, J
      STOP
      END
      SUBROUTINE EVEN (N, A, B)
      DOUBLE PRECISION A(1), B(1)
      DO 10 I = 1, N
   10 B(I) = B(I) + A(I)
      RETURN
      END
      SUBROUTINE MOVE (N, A, B)
      DOUBLE PRECISION A(1), B(1)
      DO 10 I = 1, N
   10 B(I) = A(I)
      RETURN
      END
      SUBROUTINE APPLY (F, N, A)
      DOUBLE PRECISION A(1)
      DO 10 I = 1, N
   10 CALL F (A(I))
      RETURN
      END
      SUBROUTINE SCALE (A)
      DOUBLE PRECISION A
      A = 2*A
      RETURN
      END
