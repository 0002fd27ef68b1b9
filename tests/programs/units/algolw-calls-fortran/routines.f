      REAL FUNCTION AVERAG(X, N)
      DIMENSION X(N)
      AVERAG = 0
      DO 10 I = 1, N
   10 AVERAG = AVERAG + X(I) / N
      END
      SUBROUTINE SPOIL(I, X, L, Z, S)
      LOGICAL L
      COMPLEX Z
      INTEGER S
      I = 0
      X = 0
      L = .FALSE.
      Z = 0
      S = 0
      END
      SUBROUTINE CHANGE(I, X, L, Z, M)
      LOGICAL L
      COMPLEX Z
      I = I + 1
      X = 0.5
      L = .NOT. L
      Z = CONJG(Z)
      M = -1
      END
      LOGICAL FUNCTION ISODD(N)
      ISODD = MOD(N, 2) .EQ. 1
      END
      COMPLEX FUNCTION SQUARE(Z)
      COMPLEX Z
      SQUARE = Z * Z
      END
      SUBROUTINE NEGATE(F, NROWS, NCOLS)
      LOGICAL F(NCOLS, NROWS)
      DO 10 I = 1, NROWS
      DO 10 J = 1, NCOLS
   10 F(J, I) = .NOT. F(J, I)
      END
      SUBROUTINE ROTATE(WORD, LAST)
      LOGICAL*1 WORD(5), LAST
      WRITE (6, 20) WORD
      DO 10 I = 1, 4
   10 WORD(I) = WORD(I + 1)
      WORD(5) = LAST
   20 FORMAT (5A1)
      END
      SUBROUTINE TABLE(M)
      DIMENSION M(3, 2)
      WRITE (6, 10) M
   10 FORMAT (3I4)
      END
