C     STATEMENT FUNCTIONS, POWERS, LOGIC, GENERIC NAMES AND BOUNDS.
      DIMENSION A(-1:2, 0:1)
      DOUBLE PRECISION D
      COMPLEX Z, W, TURN, ROOT
      LOGICAL P, Q, NOTE, INSIDE
      INTEGER*1 B
      COMMON NOTES
      SQ(X) = X*X
      HYP(X, Y) = SQRT(SQ(X) + SQ(Y))
      ISUM(I, J) = I + 2*J + N
      INSIDE(X, Y) = X .GT. 0 .AND. X .LT. Y
      TURN(Z, X) = Z*(0.0, 1.0) + X
      N = 100
      X = 7.0
      WRITE (6,910) HYP(3.0, HYP(0.0, 4.0)), SQ(SQ(1.5)), X
      WRITE (6,900) ISUM(ISUM(1, 2), ISUM(3, 4))
      X = 1.5
      J = -3
      WRITE (6,910) X**1, X**2, X**3, X**5, X**6, X**7, X**(-2), X**J
      I = 2
      WRITE (6,900) I**0, I**4, I**11, J**3, J**I, I**J, (-1)**J, I**17
      Z = (1.0, 2.0)
      W = TURN(TURN(Z, 1.0), 0.5)
      WRITE (6,910) W, Z/(4.0, 2.0), Z/(1.0, -3.0), Z**2
      WRITE (6,910) Z**J, ROOT(Z), ABS(Z), 2/Z
      P = NOTE(.FALSE.) .AND. NOTE(.TRUE.)
      IF (NOTE(.TRUE.) .OR. NOTE(.TRUE.)) Q = INSIDE(X, 2.0)
      WRITE (6,920) P, Q, P .EQV. Q, P .NEQV. Q, .NOT. P .AND. Q,
     *  Z .EQ. W, Z .NE. W, NOTES
      D = 2
      WRITE (6,910) SQRT(D), MAX(X,0.5,3.5), MIN(D,1D0), MOD(-X,1.0),
     *  SIGN(D, -D), DIM(X, 1.0), ANINT(-2.5), DPROD(X, X)
      B = -100
      WRITE (6,900) NINT(X), INT(Z), ABS(J), B/3, IAND(29, 7),
     *  ISHFT(5, I), ISHFT(40, J), IEOR(NOT(I), -1)
      DO 10 J = 0, 1
      DO 10 I = -1, 2
   10 A(I,J) = 10*I + J
      N = 4
      CALL SHOW (A, -1, N)
      STOP
  900 FORMAT (8I8)
  910 FORMAT (8F8.3)
  920 FORMAT (7L2, I3)
      END
      LOGICAL FUNCTION NOTE (P)
      LOGICAL P
      COMMON NOTES
      NOTES = NOTES + 1
      NOTE = P
      END
      COMPLEX FUNCTION ROOT (Z)
      COMPLEX Z
      ROOT = CSQRT(Z*Z)
      END
      SUBROUTINE SHOW (A, LOW, N)
      DIMENSION A(LOW:LOW+N-1, 2)
      N = 1
      WRITE (6,10) A(LOW,2), A(LOW+3,1)
      WRITE (6,10) A
   10 FORMAT (8F8.3)
      END
