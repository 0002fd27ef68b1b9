C Copies N words from IFROM to ITO.
      SUBROUTINE JMOVE(IFROM,ITO,N)
      $MEMORY
      IF (N.LE.0) RETURN
      LAST=IFROM+N-1
      K=ITO
      DO 1 I=IFROM,LAST
      MEM(K)=MEM(I)
      K=K+1
    1 CONTINUE
      RETURN
      END
C Has the sign of the first difference between N words at I and at J.
      FUNCTION JCMPM(I,J,N)
      $MEMORY
      JCMPM=0
      IF (N.LE.0) RETURN
      LAST=I+N-1
      L=J
      DO 1 K=I,LAST
      JCMPM=MEM(K)-MEM(L)
      IF (JCMPM.NE.0) RETURN
      L=L+1
    1 CONTINUE
      RETURN
      END
C Clears N words at I.
      SUBROUTINE JCLEAR(I,N)
      $MEMORY
      IF (N.LE.0) RETURN
      LAST=I+N-1
      DO 1 K=I,LAST
      MEM(K)=0
    1 CONTINUE
      RETURN
      END
C Sets N words at I.
      SUBROUTINE JFILL(I,N,IVALUE)
      $MEMORY
      IF (N.LE.0) RETURN
      LAST=I+N-1
      DO 1 K=I,LAST
      MEM(K)=IVALUE
    1 CONTINUE
      RETURN
      END
C Sets N reals at I.
      SUBROUTINE JDFILL(I,N,VALUE)
      DOUBLE PRECISION VALUE
      $REALS
      IF (N.LE.0) RETURN
      J=I/2
      LAST=J+N-1
      DO 1 K=J,LAST
      DM(K)=VALUE
    1 CONTINUE
      RETURN
      END
C Copies runs into memory. Each is an address, a count and the words.
C A negative count is of characters, packed three to a word.
      SUBROUTINE JLOAD(KDATA,N)
      DIMENSION KDATA(N)
      $MEMORY
      K=1
    1 I=KDATA(K)
      LENGTH=KDATA(K+1)
      LAST=I+IABS(LENGTH)-1
      K=K+2
      LEFT=0
      DO 3 J=I,LAST
      IF (LEFT.GT.0) GO TO 2
      IWORD=KDATA(K)
      K=K+1
      MEM(J)=IWORD
      IF (LENGTH.GT.0) GO TO 3
      LEFT=3
    2 MEM(J)=MOD(IWORD,256)
      IWORD=IWORD/256
      LEFT=LEFT-1
    3 CONTINUE
      IF (K.LT.N) GO TO 1
      RETURN
      END
C Gives N more words to the heap, and their lowest address.
      FUNCTION JGROW(N)
      $STATE
      LIMIT=LIMIT-N
      JGROW=LIMIT+$RESERVE
      RETURN
      END
