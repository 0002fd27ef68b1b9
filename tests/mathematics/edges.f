C     THE FUNCTIONS AT ZEROS, POLES, INFINITIES AND WHAT IS NO NUMBER.
C     A LINE BEGINS WITH THE NUMBERS OF ITS ARGUMENTS.
      IMPLICIT REAL*8 (D), COMPLEX (C), COMPLEX*16 (Z)
      DIMENSION DS(19)
      DATA DS /0D0, 1D0, 0.75D0, 2D0, 3D0, 201.5D0, 1D30, 1D-40, 11*0D0/
      DS(9) = 1/DS(1)
      DS(19) = DS(1)/DS(1)
      DO 10 I = 1, 9
   10 DS(I + 9) = -DS(I)
      DO 20 I = 1, 19
         D = DS(I)
         X = D
         WRITE (6,90) I, 0, SQRT(X), EXP(X), ALOG(X), ALOG10(X), SIN(X),
     1      COS(X), TAN(X), ASIN(X), ACOS(X), ATAN(X), SINH(X), COSH(X),
     2      TANH(X), ERF(X), ERFC(X), GAMMA(X), ALGAMA(X)
         WRITE (6,90) I, 0, SQRT(D), EXP(D), DLOG(D), DLOG10(D), SIN(D),
     1      COS(D), TAN(D), ASIN(D), ACOS(D), ATAN(D), SINH(D), COSH(D),
     2      TANH(D), ERF(D), ERFC(D), GAMMA(D), DLGAMA(D)
         DO 20 J = 1, 19
            DY = DS(J)
            Y = DY
            N = J - 10
            WRITE (6,90) I, J, X**Y, D**DY, X**N, D**N, ATAN2(X, Y),
     1         DATAN2(D, DY), AMOD(X, Y), DMOD(D, DY)
C           OF COMPLEX NUMBERS, ONLY THE FINITE ONES.
            IF (D - D .NE. 0 .OR. DY - DY .NE. 0) GO TO 20
            Z = DCMPLX(D, DY)
            C = Z
            WRITE (6,90) I, J, ABS(Z), SQRT(Z), EXP(Z), LOG(Z), SIN(Z),
     1         COS(Z), ABS(C), SQRT(C)
   20 CONTINUE
C     HUGE ANGLES, WHICH NEED EVERY DIGIT OF 2/PI.
      D = 1D14
      DO 30 I = 1, 147
         D = D*99
   30 WRITE (6,91) I, DSIN(D), DCOS(D), DTAN(D)
C     INTEGER POWERS ARE THE SAME PRODUCTS, TO THE LAST BIT.
      X = 1.1
      D = 1.1D0
      DO 40 I = 1, 41
         N = I - 21
         C = CMPLX(X, 0.1*I)
         Z = C
   40 WRITE (6,92) N, X**N, D**N, C**N, Z**N
   90 FORMAT (2I3, 1P17E12.3)
   91 FORMAT (I4, 1P3E19.10)
   92 FORMAT (I4, 1P6E25.16)
      END
