C Whether I+J overflows.
      LOGICAL FUNCTION JOVADD(I,J)
      JOVADD=INT(I,8)+J.NE.INT(INT(I,8)+J,4)
      END
C Whether I-J overflows.
      LOGICAL FUNCTION JOVSUB(I,J)
      JOVSUB=INT(I,8)-J.NE.INT(INT(I,8)-J,4)
      END
C Whether I*J overflows.
      LOGICAL FUNCTION JOVMPY(I,J)
      JOVMPY=INT(I,8)*J.NE.INT(INT(I,8)*J,4)
      END
      FUNCTION JAND(I,J)
      JAND=IAND(I,J)
      END
      FUNCTION JOR(I,J)
      JOR=IOR(I,J)
      END
      FUNCTION JXOR(I,J)
      JXOR=IEOR(I,J)
      END
C The shifts are by 0 to 31 places, and bring in zeros.
      FUNCTION JSHL(I,N)
      JSHL=SHIFTL(I,IAND(N,31))
      END
      FUNCTION JSHR(I,N)
      JSHR=SHIFTR(I,IAND(N,31))
      END
C X without its fraction.
      DOUBLE PRECISION FUNCTION JWHOLE(X)
      DOUBLE PRECISION X
      JWHOLE=DINT(X)
      END
C The E for which X is from 2**(E-1) to below 2**E in size, or else 0.
      FUNCTION JEXPO(X)
      DOUBLE PRECISION X
      JEXPO=0
      IF (DABS(X).LE.HUGE(X)) JEXPO=EXPONENT(X)
      END
C X times 2**N.
      DOUBLE PRECISION FUNCTION JSCALE(X,N)
      DOUBLE PRECISION X
      JSCALE=SCALE(X,N)
      END
C The largest real (1), the smallest (2), or their spacing at one (3).
      DOUBLE PRECISION FUNCTION JREAL(K)
      JREAL=HUGE(JREAL)
      IF (K.EQ.2) JREAL=TINY(JREAL)
      IF (K.EQ.3) JREAL=EPSILON(JREAL)
      END
C The single at I. One that is not a number keeps all its bits, which
C may be text.
      DOUBLE PRECISION FUNCTION JSGET(I)
      $MEMORY
      JSGET=TRANSFER(MEM(I),0.0)
      IF (ISNAN(JSGET)) JSGET=
     +TRANSFER(IOR(SHIFTL(INT(MEM(I),8),29),SHIFTL(2047_8,52)),JSGET)
      END
C Stores X as a single at I.
      SUBROUTINE JSPUT(X,I)
      DOUBLE PRECISION X
      $MEMORY
      MEM(I)=TRANSFER(SNGL(X),0)
      IF (.NOT.ISNAN(X)) RETURN
      K=INT(IBITS(TRANSFER(X,0_8),29,23))
      IF (K.NE.0) MEM(I)=IOR(IAND(MEM(I),-8388608),K)
      END
C The real at I, which may be odd.
      DOUBLE PRECISION FUNCTION JDGET(I)
      DOUBLE PRECISION X
      DIMENSION K(2)
      $MEMORY
      K=MEM(I:I+1)
      JDGET=TRANSFER(K,X)
      END
C Stores a real at I, which may be odd.
      SUBROUTINE JDPUT(X,I)
      DOUBLE PRECISION X,Y
      DIMENSION K(2)
      $MEMORY
      EQUIVALENCE (Y,K)
      Y=X
      MEM(I:I+1)=K
      END
C Reads up to N bytes to the words at I. Gives how many: 0 at the end.
      FUNCTION JREAD(I,N)
      $MEMORY
      CHARACTER BYTES(4096)
      $CREAD
      JREAD=INT(CREAD(0,BYTES,INT(MAX(0,MIN(N,4096)),8)))
      IF (JREAD.LT.0) CALL JBROKE
      DO K=1,JREAD
        MEM(I+K-1)=ICHAR(BYTES(K))
      END DO
      END
C Writes the N words at I as bytes: to the error stream if IOUT is 2.
C What other routines have written to unit 6 goes first.
      SUBROUTINE JWRITE(IOUT,I,N)
      $MEMORY
      CHARACTER BYTES(4096)
      $CWRITE
      FLUSH(6)
      J=0
      DO WHILE (J.LT.N)
        M=MIN(N-J,4096)
        DO K=1,M
          BYTES(K)=CHAR(MEM(I+J+K-1))
        END DO
        M=INT(CWRITE(MERGE(2,1,IOUT.EQ.2),BYTES,INT(M,8)))
        IF (M.LT.0) CALL JBROKE
        J=J+M
      END DO
      END
      SUBROUTINE JBROKE
      CALL PERROR('error: the program''s input or output has failed')
      CALL EXIT(2)
      END
C 1 if the output goes to a terminal, and otherwise K, which is 0.
      FUNCTION JTERM(K)
      SAVE KNOWN
      DATA KNOWN/-1/
      IF (KNOWN.LT.0) KNOWN=MERGE(1,0,ISATTY(6))
      JTERM=MAX(K,KNOWN)
      END
C Milliseconds of running time (0), or since midnight (1), or the
C digits of the date as a negative number (2).
      FUNCTION JCLOCK(K)
      DOUBLE PRECISION USED
      DIMENSION NOW(8)
      CALL CPU_TIME(USED)
      CALL DATE_AND_TIME(VALUES=NOW)
      JCLOCK=((NOW(5)*60+NOW(6))*60+NOW(7))*1000+NOW(8)
      IF (K.EQ.0) JCLOCK=INT(1000*USED)
      IF (K.EQ.2) JCLOCK=-((NOW(1)*100+NOW(2))*100+NOW(3))
      END
C Any status but 0 is the program's failure.
      SUBROUTINE JEXIT(K)
      CALL EXIT(MERGE(0,1,K.EQ.0))
      STOP
      END
C Has JWILD called at signal 11, a segmentation fault.
      SUBROUTINE JOPEN
      EXTERNAL JWILD
      CALL SIGNAL(11,JWILD)
      END
C Avoids Fortran's own library, which may be damaged or in use.
      SUBROUTINE JWILD
      CHARACTER(*), PARAMETER :: TEXT=
     +'error: an address is outside the program''s storage'//CHAR(10)
      $CWRITE
      INTERFACE
        SUBROUTINE CEXIT(K) BIND(C,NAME='_exit')
        INTEGER(4), VALUE :: K
        END SUBROUTINE
      END INTERFACE
      N=INT(CWRITE(2,TEXT,LEN(TEXT,8)))
      CALL CEXIT(1)
      END
