C     OLD HABITS AND ODD VALUES THAT ARE NO FAULTS.
      COMMON FIRST, SECOND, LAST(3)
      INTEGER K(2,2)
      INTEGER*2 H(3)
      BYTE B(3)
      CHARACTER*6 LINE, PAD
      COMPLEX Z, TURN
      CALL FILL (K, 4, -1)
      CALL FILL (K(3,2), 0, 0)
      CALL STORE (2, 7)
      CALL CLEAR (FIRST)
      DO 10 I = 1, 3
      H(I) = -32768 + (I - 1)*32767
   10 B(I) = -128 + (I - 1)*127
      WRITE (LINE, '(I3)') 0
      READ (LINE, *) N
      CALL RESULT (Z)
      Z = TURN(Z)
      MOST = 2147483647
      PRINT '(1X, 5I3, 2F4.1)', K, LAST(2), FIRST, SECOND
      PRINT '(1X, 7I7)', H, B, N
      PRINT '(1X, A, 2F5.1)', PAD('AB'), Z
      PRINT *, -MOST - 1, (MOST/2)*2, (N - 2)**31
      END
      SUBROUTINE FILL (K, N, ITEM)
      DIMENSION K(1)
      DO 10 I = 1, N
   10 K(I) = ITEM
      END
      SUBROUTINE STORE (I, ITEM)
      COMMON X(2), L(1)
      L(I) = ITEM
      END
      SUBROUTINE CLEAR (X)
      DIMENSION X(1)
      X(1) = 0
      X(2) = 0
      END
      SUBROUTINE RESULT (Z)
      COMPLEX Z
      Z = (0.0, 2.0)
      END
      COMPLEX FUNCTION TURN (Z)
      COMPLEX Z
      TURN = Z*(0.0, 1.0) + (0.0, 1.0)
      END
      CHARACTER*(*) FUNCTION PAD (S)
      CHARACTER*(*) S
      PAD = S // '....'
      END
