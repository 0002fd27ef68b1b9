C Goes to the label that a PROC holds, if its procedure is active.
C The table has a label's procedure and entry.
      SUBROUTINE JUMPTO(IFRAME,LABEL,ISITE)
      $MEMORY
      I=MP
    1 IF (I.LE.IFRAME.OR.I.LE.$MAIN) GO TO 2
      I=MEM(I+2)
      GO TO 1
    2 IF (I.NE.IFRAME.OR.LABEL.GE.0.OR.LABEL.LT.-$NLABELS) GO TO 3
      K=$LABELS-2*LABEL
      IF (MEM(I+1).NE.MEM(K-2)) GO TO 3
      MEM(I+3)=MEM(K-1)
      MP=I
      RETURN
    3 CALL JFAIL($FAULT,$BADPROC,ISITE)
      RETURN
      END
C Whether a PROC is not a procedure with this heading and a live parent.
C The table has a procedure's heading and parent.
      LOGICAL FUNCTION JWRONG(LINK,NUMBER,IHEAD)
      $MEMORY
      JWRONG=.TRUE.
      IF (NUMBER.LT.2.OR.NUMBER.GT.$NPROCS) RETURN
      K=$PROCS+2*NUMBER
      IF (MEM(K-4).NE.IHEAD.OR.LINK.LT.$MAIN.OR.LINK.GT.MP) RETURN
      JWRONG=MEM(LINK+1).NE.MEM(K-3)
      RETURN
      END
C Follows N static links.
      FUNCTION JLINK(N)
      $MEMORY
      I=MP
      DO 1 K=1,N
      I=MEM(I)
    1 CONTINUE
      JLINK=I
      RETURN
      END
C Prepares the report of a value that is out of its range.
      SUBROUTINE JRANGE(ITEXT,IVALUE,LOW,IHIGH,ISITE)
      $MEMORY
      I=MP+8-4*$SLOT
      MEM(I)=ITEXT
      I=I+$SLOT
      MEM(I)=IVALUE
      I=I+$SLOT
      MEM(I)=LOW
      CALL JFAIL($RANGE,IHIGH,ISITE)
      RETURN
      END
C Prepares a call that does not return, over the caller's variables.
      SUBROUTINE JFAIL(NUMBER,LAST,ISITE)
      $MEMORY
      I=MP+8-$SLOT
      MEM(I)=LAST
      CALL JRAISE(NUMBER,MP+8,1,ISITE)
      RETURN
      END
C Prepares a call of the library on behalf of a source line, unless 0.
      SUBROUTINE JRAISE(NUMBER,IFRAME,IENTRY,ISITE)
      $STATE
      IF (ISITE.NE.0) LINE=ISITE
      CALL JENTER($MAIN,NUMBER,IFRAME,IENTRY)
      RETURN
      END
C Prepares a call: fills in the administration part of the new frame.
      SUBROUTINE JENTER(LINK,NUMBER,IFRAME,IENTRY)
      $MEMORY
      MEM(IFRAME)=LINK
      MEM(IFRAME+1)=NUMBER
      MEM(IFRAME+2)=MP
      MEM(IFRAME+3)=1
      MEM(MP+3)=IENTRY
      MP=IFRAME
      RETURN
      END
C Clears I*J+K*L words at the top of the stack, and gives the new top,
C or 0 if there is no room.
      FUNCTION JGRAB(ITOP,I,J,K,L)
      DOUBLE PRECISION X,Y,SIZE
      $STATE
      X=I
      Y=J
      SIZE=X*Y
      X=K
      Y=L
      SIZE=SIZE+X*Y
      X=LIMIT-ITOP
      JGRAB=0
      IF (SIZE.LT.0.0D0.OR.SIZE.GT.X) RETURN
      N=(IDINT(SIZE)+1)/2*2
      CALL JCLEAR(ITOP,N)
      JGRAB=ITOP+N
      RETURN
      END
C A quotient that wraps, and is the dividend if the divisor is 0.
      FUNCTION JDIV(I,J)
      JDIV=I
      IF (J.EQ.-1) JDIV=-I
      IF (J.GT.0.OR.J.LT.-1) JDIV=I/J
      RETURN
      END
C A remainder, which is the dividend if the divisor is 0.
      FUNCTION JREM(I,J)
      JREM=I
      IF (J.EQ.-1) JREM=0
      IF (J.GT.0.OR.J.LT.-1) JREM=MOD(I,J)
      RETURN
      END
C The largest whole number that is not above X.
      DOUBLE PRECISION FUNCTION JFLOOR(X)
      DOUBLE PRECISION X,JWHOLE
      JFLOOR=JWHOLE(X)
      IF (JFLOOR.GT.X) JFLOOR=JFLOOR-1.0D0
      RETURN
      END
C The whole number nearest to X. A half goes away from zero.
      DOUBLE PRECISION FUNCTION JROUND(X)
      DOUBLE PRECISION X,JWHOLE
      JROUND=JWHOLE(X)
      IF (DABS(X-JROUND).GE.0.5D0) JROUND=JROUND+DSIGN(1.0D0,X)
      RETURN
      END
