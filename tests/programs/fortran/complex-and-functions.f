C     COMPLEX ARITHMETIC, MIXED MODE AND THE BUILT-IN FUNCTIONS.
      IMPLICIT REAL*8 (D), COMPLEX (C)
      COMPLEX*16 W, WW
      DIMENSION C(4), X(6), K(8), D(4)
      CA = (3.0, 4.0)
      CB = CMPLX(1.0, -2.0)
      C(1) = CA*CB + 1
      C(2) = CA/CB
      C(3) = CB**3 - CONJG(CA)*0.5
      C(4) = CSQRT(CA)
      WRITE (6,900) C
      C(1) = CEXP(CB)
      C(2) = CLOG(CA)
      C(3) = CSIN(CB)
      C(4) = CCOS(CB)
      WRITE (6,900) C
      W = DCMPLX(1.5D0, 2.0D0)
      WW = W*DCONJG(W) + W/(0.0D0, 2.0D0)
      DA = CDABS(W)
      X(1) = CABS(CA) + REAL(CB)*AIMAG(CB)
      WRITE (6,900) WW, DA, X(1)
      K(1) = IFIX(-2.75)
      K(2) = MOD(-17, 5)
      K(3) = ISIGN(4, -1) + IDIM(9, 2) + IABS(-20)
      K(4) = MAX0(3, 9, -4) + MIN1(2.5, 7.0)
      K(5) = (-7)/2
      K(6) = 2**3**2
      K(7) = -2**2 + 3**(-1)
      K(8) = IDINT(9.75D0) + 7/2*2.0
      WRITE (6,910) K
      X(1) = AMOD(7.5, 2.0) + AINT(-3.5) + DIM(1.0, 4.0)
      X(2) = AMAX0(2, 5) + SIGN(0.25, -3.0) + FLOAT(3)
      X(3) = ATAN2(1.0, -1.0)
      X(4) = ALOG10(250.0) + TANH(0.5)
      X(5) = 2.0**0.5 + 2.0**(-2)
      X(6) = ARSIN(0.5) + COTAN(1.0)
      WRITE (6,900) X
      D(1) = DSQRT(DFLOAT(10))
      D(2) = DEXP(1.0D0) - DLOG(2.0D0)
      D(3) = DGAMMA(4.5D0)
      D(4) = DERF(0.75D0) + SQRTF(16.0) + ABSF(-1.0)
      WRITE (6,900) D
      STOP
  900 FORMAT (1X, 8F8.3)
  910 FORMAT (1X, 8I6)
      END
