C Whether I+J overflows.
      LOGICAL FUNCTION JOVADD(I,J)
      JOVADD=I.GT.2147483647-MAX0(J,0).OR.I.LT.-2147483647-MIN0(J,0)-1
      RETURN
      END
C Whether I-J overflows.
      LOGICAL FUNCTION JOVSUB(I,J)
      JOVSUB=I.GT.2147483647+MIN0(J,0).OR.I.LT.-2147483647+MAX0(J,0)-1
      RETURN
      END
C Whether I*J overflows.
      LOGICAL FUNCTION JOVMPY(I,J)
      DOUBLE PRECISION X,Y
      X=I
      Y=J
      JOVMPY=X*Y.GT.2147483647.0D0.OR.X*Y.LT.-2147483648.0D0
      RETURN
      END
      FUNCTION JOR(I,J)
      JOR=-1-JAND(-1-I,-1-J)
      RETURN
      END
      FUNCTION JXOR(I,J)
      JXOR=JAND(-1-JAND(I,J),-1-JAND(-1-I,-1-J))
      RETURN
      END
C Words are taken as in two's complement, and the sign bit apart.
      FUNCTION JAND(I,J)
      K=I
      L=J
      IF (K.LT.0) K=(K+2147483647)+1
      IF (L.LT.0) L=(L+2147483647)+1
      JAND=0
      IF (I.LT.0.AND.J.LT.0) JAND=-2147483647-1
      M=1
    1 IF (MOD(K,2)+MOD(L,2).EQ.2) JAND=JAND+M
      K=K/2
      L=L/2
      IF (K.EQ.0.OR.L.EQ.0) RETURN
      M=2*M
      GO TO 1
      END
C The shifts are by 0 to 31 places, and bring in zeros.
      FUNCTION JSHL(I,N)
      JSHL=I
      IF (N.LE.0) RETURN
      DO 1 K=1,N
      IF (JSHL.LT.-1073741824) JSHL=(JSHL+2147483647)+1
      IF (JSHL.GE.1073741824) JSHL=(JSHL-2147483647)-1
      JSHL=2*JSHL
    1 CONTINUE
      RETURN
      END
      FUNCTION JSHR(I,N)
      JSHR=I
      IF (N.LE.0) RETURN
      IF (I.GE.0) JSHR=I/2
      IF (I.LT.0) JSHR=((I+2147483647)+1)/2+1073741824
      JSHR=JSHR/2**(N-1)
      RETURN
      END
C X without its fraction.
      DOUBLE PRECISION FUNCTION JWHOLE(X)
      DOUBLE PRECISION X
      JWHOLE=X
      IF (DABS(X).LT.1.0D30) JWHOLE=DSIGN(X-DMOD(X,1.0D0),X)
      RETURN
      END
C The E for which X is from 2**(E-1) to below 2**E in size, or else 0.
      FUNCTION JEXPO(X)
      DOUBLE PRECISION X,Y
      Y=DABS(X)
      JEXPO=0
      IF (.NOT.(Y/2.0D0.LT.Y)) RETURN
    1 IF (Y.LT.1.0D0) GO TO 2
      Y=Y/2.0D0
      JEXPO=JEXPO+1
      GO TO 1
    2 IF (Y.GE.0.5D0) RETURN
      Y=Y*2.0D0
      JEXPO=JEXPO-1
      GO TO 2
      END
C X times 2**N. Only the last step may round.
      DOUBLE PRECISION FUNCTION JSCALE(X,N)
      DOUBLE PRECISION X,STEP
      JSCALE=X
      STEP=2.0D0
      IF (N.LT.0) STEP=0.5D0
      K=IABS(MAX0(-2200,MIN0(N,2200)))
      JSCALE=JSCALE*STEP**MOD(K,60)
    1 IF (K.LT.60) RETURN
      JSCALE=JSCALE*STEP**60
      K=K-60
      GO TO 1
      END
C The largest real (1), the smallest (2), or their spacing at one (3).
      DOUBLE PRECISION FUNCTION JREAL(K)
      JREAL=1.7976931348623157D308
      IF (K.EQ.2) JREAL=2.2250738585072014D-308
      IF (K.EQ.3) JREAL=2.220446049250313D-16
      RETURN
      END
C The single at I.
      DOUBLE PRECISION FUNCTION JSGET(I)
      $SINGLES
      JSGET=SM(I)
      RETURN
      END
C Stores X as a single at I.
      SUBROUTINE JSPUT(X,I)
      DOUBLE PRECISION X
      $SINGLES
      SM(I)=SNGL(X)
      RETURN
      END
C The real at I, which may be odd.
      DOUBLE PRECISION FUNCTION JDGET(I)
      DOUBLE PRECISION X(1)
      DIMENSION K(2)
      $MEMORY
      EQUIVALENCE (X(1),K(1))
      K(1)=MEM(I)
      K(2)=MEM(I+1)
      JDGET=X(1)
      RETURN
      END
C Stores a real at I, which may be odd.
      SUBROUTINE JDPUT(VALUE,I)
      DOUBLE PRECISION VALUE,X(1)
      DIMENSION K(2)
      $MEMORY
      EQUIVALENCE (X(1),K(1))
      X(1)=VALUE
      MEM(I)=K(1)
      MEM(I+1)=K(2)
      RETURN
      END
C 1 if the output goes to a terminal, and otherwise K, which is 0.
      FUNCTION JTERM(K)
      JTERM=K
      RETURN
      END
C Milliseconds of running time (0), or since midnight (1): none here.
      FUNCTION JCLOCK(K)
      JCLOCK=0*K
      RETURN
      END
C Reads up to N bytes to the words at I. Gives how many: 0 at the end.
C A card loses its last blanks. END= is not in the standard of 1966.
      FUNCTION JREAD(I,N)
      $MEMORY
      $CARDS
      JREAD=0
      IF (NXT.LE.LST) GO TO 5
      READ (5,1,END=6) (KARD(K),K=1,1024)
    1 FORMAT (1024A1)
      LST=1
      DO 4 K=1,1024
      IF (KARD(K).NE.KODE(33)) LST=K+1
      DO 2 L=1,256
      IF (KARD(K).EQ.KODE(L)) GO TO 3
    2 CONTINUE
      L=64
    3 KARD(K)=L-1
    4 CONTINUE
      KARD(LST)=10
      NXT=1
    5 IF (JREAD.GE.N.OR.NXT.GT.LST) RETURN
      K=I+JREAD
      MEM(K)=KARD(NXT)
      NXT=NXT+1
      JREAD=JREAD+1
      GO TO 5
    6 NXT=LST+1
      RETURN
      END
C Writes the N words at I as bytes: to the error stream if IOUT is 2.
      SUBROUTINE JWRITE(IOUT,I,N)
      $MEMORY
      $CARDS
      IF (N.LE.0) RETURN
      J=1
      IF (IOUT.EQ.2) J=2
      M=I+N-1
      DO 1 K=I,M
      IBYTE=MEM(K)
      IF (IBYTE.EQ.10.OR.NOUT(J).EQ.1024) CALL JPRINT(J)
      IF (IBYTE.EQ.10) GO TO 1
      L=NOUT(J)+1
      NOUT(J)=L
      KOUT(L,J)=KODE(IBYTE+1)
    1 CONTINUE
      RETURN
      END
      SUBROUTINE JEXIT(K)
      $CARDS
      IF (NOUT(1).GT.0) CALL JPRINT(1)
      IF (NOUT(2).GT.0) CALL JPRINT(2)
      IF (K.EQ.0) STOP
      IF (K.NE.0) STOP 1
      RETURN
      END
C Writes the line of stream J, without a carriage control character.
      SUBROUTINE JPRINT(J)
      $CARDS
      IUNIT=6
      IF (J.EQ.2) IUNIT=0
      N=NOUT(J)
      IF (N.EQ.0) WRITE (IUNIT,1)
      IF (N.GT.0) WRITE (IUNIT,1) (KOUT(K,J),K=1,N)
    1 FORMAT (1024A1)
      NOUT(J)=0
      RETURN
      END
C Makes the A1 form of each byte. Those outside Fortran's character set
C are reckoned as in ASCII, from the step between two digits.
      SUBROUTINE JOPEN
      DIMENSION K(45)
      $CARDS
      DATA K(1),K(2),K(3),K(4),K(5),K(6),K(7),K(8),K(9),K(10),K(11),
     +K(12),K(13),K(14),K(15),K(16),K(17),K(18),K(19)/1H(,1H),1H*,1H+,
     +1H,,1H-,1H.,1H/,1H0,1H1,1H2,1H3,1H4,1H5,1H6,1H7,1H8,1H9,1H=/
      DATA K(20),K(21),K(22),K(23),K(24),K(25),K(26),K(27),K(28),K(29),
     +K(30),K(31),K(32),K(33),K(34),K(35),K(36),K(37),K(38),K(39),K(40),
     +K(41),K(42),K(43),K(44),K(45)/1HA,1HB,1HC,1HD,1HE,1HF,1HG,1HH,1HI,
     +1HJ,1HK,1HL,1HM,1HN,1HO,1HP,1HQ,1HR,1HS,1HT,1HU,1HV,1HW,1HX,1HY,
     +1HZ/
      DATA KBLANK/1H /
      DO 1 I=1,256
      KODE(I)=K(9)+(I-49)*(K(10)-K(9))
    1 CONTINUE
      DO 2 I=1,18
      KODE(I+40)=K(I)
    2 CONTINUE
      DO 3 I=20,45
      KODE(I+46)=K(I)
    3 CONTINUE
      KODE(33)=KBLANK
      KODE(62)=K(19)
      NXT=1
      LST=0
      NOUT(1)=0
      NOUT(2)=0
      RETURN
      END
