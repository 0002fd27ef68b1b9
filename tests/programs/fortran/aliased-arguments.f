C     ARGUMENTS THAT SHARE STORAGE, IN LOOPS WORTH OPTIMISING.
      DIMENSION K(1001), X(1004)
      COMMON /TOT/ ITOTAL
      I = 3
      CALL TWICE (I, I, I)
      WRITE (6,900) I
      DO 10 I = 1, 1001
   10 K(I) = I
      CALL COPY (1000, K(2), K(1))
      WRITE (6,900) K(1), K(500), K(1000), K(1001)
      CALL COPY (998, K(1), K(4))
      WRITE (6,900) K(4), K(500), K(1000), K(1001)
      DO 20 I = 1, 1004
   20 X(I) = 1.0
      CALL AXPY (1000, 1.0, X(1), X(2))
      WRITE (6,910) X(2), X(9), X(1001), X(1002)
      DO 30 I = 1, 1004
   30 X(I) = 2.0
      CALL AXPY (500, X(100), X(501), X(1))
      WRITE (6,910) X(99), X(100), X(101), X(500)
      DO 40 I = 1, 1001
   40 K(I) = 1
      CALL ADDUP (1000, K, K(600))
      WRITE (6,900) K(600)
      ITOTAL = 1
      CALL BOTH (200, ITOTAL)
      WRITE (6,900) ITOTAL
      N = 300
      CALL ADDUP (N, K, N)
      WRITE (6,900) N
      STOP
  900 FORMAT (1X, 4I8)
  910 FORMAT (1X, 4F8.1)
      END
      SUBROUTINE TWICE (I, J, K)
      I = J + K
      J = J * K
      K = I - J + K + 1
      RETURN
      END
      SUBROUTINE COPY (N, IFROM, ITO)
      DIMENSION IFROM(N), ITO(N)
      DO 10 I = 1, N
   10 ITO(I) = IFROM(I)
      RETURN
      END
      SUBROUTINE AXPY (N, A, X, Y)
      DIMENSION X(N), Y(N)
      DO 10 I = 1, N
   10 Y(I) = Y(I) + A*X(I)
      RETURN
      END
      SUBROUTINE ADDUP (N, K, ISUM)
      DIMENSION K(N)
      DO 10 I = 1, N
   10 ISUM = ISUM + K(I)
      RETURN
      END
      SUBROUTINE BOTH (N, J)
      COMMON /TOT/ ITOTAL
      DO 10 I = 1, N
      J = J + I
   10 ITOTAL = MOD(ITOTAL*3 + J, 1009)
      RETURN
      END
