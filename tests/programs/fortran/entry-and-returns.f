C     ENTRY: ONE RESULT, ARGUMENTS REMEMBERED; ALTERNATE RETURNS.
      DIMENSION TABLE(4)
      DATA TABLE /1.5, 2.5, 4.0, 8.0/
      A = AREA(3.0, 4.0)
      B = SQUARE(5.0)
      N = NCALLS(0)
      WRITE (6,900) N, A, B
      SCALE = 2.0
      CALL SETUP (TABLE, SCALE)
      CALL LOOK (2, A)
      TABLE(4) = 9.0
      CALL LOOK (4, B)
      WRITE (6,900) N, A, B
      DO 40 I = 1, 4
      CALL ROUTE (I, &10, &20)
      K = 0
      GO TO 30
   10 K = 10
      GO TO 30
   20 K = 20
   30 WRITE (6,910) I, K
   40 CONTINUE
      CALL OTHER (*50, K, *60)
   50 K = -K
   60 WRITE (6,910) K
      STOP
  900 FORMAT (1X, I4, 2F8.2)
  910 FORMAT (1X, 2I4)
      END
      FUNCTION AREA (X, Y)
      DATA KOUNT /0/
      AREA = X*Y
      GO TO 10
      ENTRY SQUARE (X)
      AREA = X*X
   10 KOUNT = KOUNT + 1
      RETURN
      ENTRY NCALLS (IDUM)
      NCALLS = KOUNT
      RETURN
      END
      SUBROUTINE SETUP (T, S)
      DIMENSION T(4)
      RETURN
      ENTRY LOOK (I, V)
      V = S*T(I)
      RETURN
      END
      SUBROUTINE ROUTE (I, *, *)
      IF (I .EQ. 4) RETURN
      IF (I .EQ. 3) RETURN 1
      RETURN I
      ENTRY OTHER (*, J, *)
      J = 77
      RETURN 2
      END
