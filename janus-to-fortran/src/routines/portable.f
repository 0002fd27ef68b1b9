C The signed half that is N bytes on from the address I.
      FUNCTION JHGET(I,N)
      JHGET=JBGET(I,N)+256*JBGET(I,N+1)
      IF (JHGET.GE.32768) JHGET=JHGET-65536
      RETURN
      END
C Stores the low half of K, N bytes on from the address I.
      SUBROUTINE JHPUT(K,I,N)
      CALL JBPUT(K,I,N)
      CALL JBPUT(JSHR(K,8),I,N+1)
      RETURN
      END
C The byte that is N bytes on from the address I.
      FUNCTION JBGET(I,N)
      $MEMORY
      CALL JBFIND(I,N,IWORD,IPLACE)
      JBGET=JAND(JSHR(MEM(IWORD),8*IPLACE),255)
      RETURN
      END
C Stores the low byte of K, N bytes on from the address I.
      SUBROUTINE JBPUT(K,I,N)
      $MEMORY
      CALL JBFIND(I,N,IWORD,IPLACE)
      IFLIP=JAND(JXOR(JSHR(MEM(IWORD),8*IPLACE),K),255)
      MEM(IWORD)=JXOR(MEM(IWORD),JSHL(IFLIP,8*IPLACE))
      RETURN
      END
C The address N bytes on from I. Bits 29 and 30 are a byte's place.
      FUNCTION JBADDR(I,N)
      CALL JBFIND(I,N,IWORD,IPLACE)
      JBADDR=IWORD+536870912*IPLACE
      RETURN
      END
C Finds the word that is N bytes on from I, and the byte's place in it.
      SUBROUTINE JBFIND(I,N,IWORD,IPLACE)
      K=I/536870912+N
      IPLACE=MOD(MOD(K,4)+4,4)
      IWORD=MOD(I,536870912)+(K-IPLACE)/4
      RETURN
      END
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
