C     EQUIVALENCE: CHAINS, ONE SUBSCRIPT, A BLOCK MADE LONGER, MIXTURES.
      DIMENSION IA(6), IB(4), IC(2,3), ID(2,2,2), LONG(6), PART(4)
      COMPLEX Z(2)
      INTEGER*2 HALF(4)
      LOGICAL*1 BYTES(8)
      DIMENSION IW(2)
      COMMON /EXT/ J1, J2
      EQUIVALENCE (IA(3), IB(1)), (IB(3), IC(1,1)), (IC(4), ID(1), KK)
      EQUIVALENCE (J2, LONG(1)), (Z(1), PART(1))
      EQUIVALENCE (IW(1), HALF(1), BYTES(1)), (I1, I2), (I3, I2)
      DATA IW /4HABCD, 4HEFGH/
      DO 10 I = 1, 6
   10 IA(I) = I
      DO 20 J = 2, 3
      DO 20 I = 1, 2
   20 IC(I,J) = 10*I + J
      ID(2,2,2) = 99
      WRITE (6,900) IB, KK
      WRITE (6,900) ID
      DO 30 I = 1, 4
   30 IB(I) = IA(I+1) * 2
      WRITE (6,900) IA, IC(2,1)
      DO 40 I = 1, 6
   40 LONG(I) = I*I
      J1 = -1
      CALL SHOW
      Z(1) = (1.0, 2.0)
      PART(3) = 3.0
      PART(4) = -1.0
      Z(1) = Z(1) * Z(2)
      WRITE (6,910) PART
      HALF(1) = HALF(4)
      BYTES(5) = BYTES(3)
      WRITE (6,920) IW, HALF(2), BYTES(2)
      I1 = 0
      DO 50 I = 1, 10
      I2 = I1 + I
   50 I3 = I3 + I2
      WRITE (6,900) I1
      STOP
  900 FORMAT (1X, 8I6)
  910 FORMAT (1X, 4F6.1)
  920 FORMAT (1X, 2A4, 1X, A2, 1X, A1)
      END
      SUBROUTINE SHOW
      COMMON /EXT/ K(7)
      WRITE (6,10) K
   10 FORMAT (1X, 7I6)
      RETURN
      END
