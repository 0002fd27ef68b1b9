C     INEXACT RESULTS OF LOOPS THAT CAN BE VECTORISED ARE HELD AGAINST
C     THOSE OF LOOPS THAT CANNOT, WHOSE SUBSCRIPTS COME FROM AN ARRAY.
      DIMENSION A(41,41), X(41), Y(41), Z(41), IX(41)
      DOUBLE PRECISION D(41), E(41)
      COMPLEX U(41), V(41), W(41)
      READ (5,*) LAST
      DO 10 I = 1, 41
         IX(I) = I
         X(I) = 1.0/FLOAT(I + 2)
         W(I) = CMPLX(X(I), 1.0 - X(I))
      DO 10 J = 1, 41
   10 A(I,J) = FLOAT(I - J)/FLOAT(3*I + J)
      NSEEN = 0
      NBAD = 0
      DO 60 N = 0, LAST
         CALL PROD (A, X, Y, N)
         DO 20 I = 1, N
            D(I) = DBLE(X(I))/3.0D0 + Y(I)*X(I)
   20    U(I) = W(I)*CMPLX(Y(I), X(I)) + W(I)
         DO 40 I = 1, N
            L = IX(I)
            S = 0.0
            DO 30 K = 1, N
   30       S = S + A(IX(K),L)*X(K)
            Z(L) = S
            E(L) = DBLE(X(L))/3.0D0 + S*X(L)
   40    V(L) = W(L)*CMPLX(S, X(L)) + W(L)
         DO 50 I = 1, N
            NSEEN = NSEEN + 1
            IF (Y(I) .NE. Z(I) .OR. D(I) .NE. E(I)) NBAD = NBAD + 1
            IF (U(I) .NE. V(I)) NBAD = NBAD + 1
   50    CONTINUE
   60 CONTINUE
      WRITE (6,70) NSEEN, NBAD
C     THE RESULT LIES OVER AN OPERAND, SO EACH SUM SEES THOSE BEFORE IT.
      DO 80 I = 1, 41
         X(I) = 0.0
      DO 80 J = 1, 41
   80 A(I,J) = 0.0
      DO 90 I = 2, 41
   90 A(I-1,I) = 1.0
      X(1) = 5.0
      A(1,1) = 1.0
      CALL PROD (A, X, X, LAST)
      WRITE (6,70) (IFIX(X(I)), I = LAST - 1, LAST + 1)
   70 FORMAT (1X, 3I6)
      END
      SUBROUTINE PROD (A, X, Y, N)
      DIMENSION A(41,1), X(1), Y(1)
      DO 20 I = 1, N
         S = 0.0
         DO 10 K = 1, N
   10    S = S + A(K,I)*X(K)
   20 Y(I) = S
      END
