C     COMMON IS STORAGE: SHAPES, SIZES, OVERRUN, ODD WORDS, BLOCK DATA.
      COMMON /GRID/ M(2,3), LAST
      COMMON /ODD/ N, D, L
      COMMON A, B
      COMMON /GRID/ MORE(2)
      DOUBLE PRECISION D
      WRITE (6,900) M, LAST, MORE
      CALL FLAT
      WRITE (6,900) M(1,2), M(2,3), LAST, MORE
      LAST = 1
      DO 10 J = 1, 4
      DO 10 I = 1, 2
   10 M(I,J) = 10*I + J
      WRITE (6,900) LAST, MORE
      N = 5
      D = 2.5D0
      L = 6
      CALL WORDS
      WRITE (6,910) N, L, D
      A = 1.5
      B = -2.0
      CALL WIDE
      CALL WIDE
      WRITE (6,910) N, L, A, B
      STOP
  900 FORMAT (1X, 9I5)
  910 FORMAT (1X, 2I5, 2F8.2)
      END
      SUBROUTINE FLAT
      COMMON /GRID/ K(9)
      DO 10 I = 1, 9
   10 K(I) = K(I) + 100*I
      RETURN
      END
      SUBROUTINE WORDS
      COMMON /ODD/ IW(4)
      DIMENSION JW(2)
      DOUBLE PRECISION E
      EQUIVALENCE (E, JW(1))
      JW(1) = IW(2)
      JW(2) = IW(3)
      E = E * 3.0D0
      IW(2) = JW(1)
      IW(3) = JW(2)
      IW(4) = IW(4) + IW(1)
      RETURN
      END
      SUBROUTINE WIDE
      COMPLEX Z
      COMMON // Z, KOUNT(500)
      Z = Z * (0.0, 1.0)
      KOUNT(500) = KOUNT(500) + 1
      WRITE (6,10) KOUNT(1), KOUNT(500), Z
   10 FORMAT (1X, 2I5, 2F8.2)
      RETURN
      END
      BLOCK DATA
      COMMON /GRID/ I1, I2(3), I3(2,2), I4
      DATA I1 /1/, I2 /3*2/, I3(1,1), I3(2,2) /3, 4/, I4 /5/
      END
