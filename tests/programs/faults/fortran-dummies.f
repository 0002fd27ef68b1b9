C     A dump follows no wrong bound, and shows the entry that was called.
      INTEGER FEW(3)
      DATA FEW /1, 2, 3/
      CALL FIRST(FEW)
      CALL SECOND(FEW, 2000000000, FEW(3), FEW(3), -5)
      END

      SUBROUTINE FIRST(K)
      DIMENSION K(*), L(N, N), NONE(M)
      DOUBLE PRECISION WIDE
      CALLS = CALLS + 1
      RETURN
      ENTRY SECOND(L, N, WIDE, NONE, M)
      CALLS = CALLS + 1
      READ (5, *) NEXT
      END
