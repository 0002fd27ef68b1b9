C The routines for files give a negative number if they fail. A handle
C is a descriptor of C's. NEXT has the position of a pipe or terminal,
C or else -1, and NAMES has the name of a file that may be deleted.
C This opens the file with the N characters at I as its name, or else
C the unit's: to read (0), to update (1), or as a scratch file (2).
      FUNCTION JFOPEN(IUNIT,I,N,IHOW)
      $MEMORY
      $FILES
      CHARACTER NAME*4096,MODE*2
      DIMENSION KFACTS(13)
      INTEGER(8) KFILE
      INTERFACE
        INTEGER(8) FUNCTION CFOPEN(NAME,MODE) BIND(C,NAME='fopen')
        CHARACTER NAME(*),MODE(*)
        END FUNCTION
        INTEGER(8) FUNCTION CTEMP() BIND(C,NAME='tmpfile')
        END FUNCTION
        INTEGER(4) FUNCTION CNUMBR(KFILE) BIND(C,NAME='fileno')
        INTEGER(8), VALUE :: KFILE
        END FUNCTION
        INTEGER(4) FUNCTION CFSHUT(KFILE) BIND(C,NAME='fclose')
        INTEGER(8), VALUE :: KFILE
        END FUNCTION
        INTEGER(4) FUNCTION CDUP(IFILE) BIND(C,NAME='dup')
        INTEGER(4), VALUE :: IFILE
        END FUNCTION
      END INTERFACE
      JFOPEN=-8
      IF (IHOW.LT.0.OR.IHOW.GT.2.OR.N.LT.0.OR.N.GE.4096) RETURN
C Signal 25 would end the program at the limit on a file's size.
      CALL SIGNAL(25,1)
      KIND=8
      IF (IHOW.EQ.2) THEN
        NAME=' '
        KFILE=CTEMP()
      ELSE
        CALL JFNAME(IUNIT,I,N,NAME)
        IF (NAME.EQ.' ') RETURN
        CALL STAT(NAME,KFACTS,ISTAT)
        IF (ISTAT.EQ.0) KIND=KFACTS(3)/4096
        JFOPEN=-6
        IF (KIND.EQ.4) RETURN
        MODE='r+'
        IF (ISTAT.NE.0) MODE='w+'
C A pipe that is also held for reading would never be seen to close.
        IF (KIND.EQ.1) MODE='w'
        IF (IHOW.EQ.0) MODE='r'
        KFILE=CFOPEN(NAME,TRIM(MODE)//CHAR(0))
      END IF
      JFOPEN=JFAULT(0)
      IF (KFILE.EQ.0) RETURN
      IFILE=CDUP(CNUMBR(KFILE))
      ISTAT=CFSHUT(KFILE)
      JFOPEN=-8
      IF (IFILE.LT.0.OR.IFILE.GT.1023) RETURN
      JFOPEN=IFILE
      IF (KIND.NE.8) NAME=' '
      NAMES(IFILE)=NAME
      MODES(IFILE)=IHOW+1
      REGULR(IFILE)=KIND.EQ.8
      NEXT(IFILE)=-1
      IF (JFSIZE(IFILE).EQ.-7) NEXT(IFILE)=0
      END
C A file's name, ended as C wants it. It is blank if it cannot be one.
      SUBROUTINE JFNAME(IUNIT,I,N,NAME)
      $MEMORY
      CHARACTER NAME*4096,DIGITS*11
      NAME=' '
      IF (N.GT.0) THEN
        IF (ANY(MEM(I:I+N-1).EQ.0)) RETURN
        DO K=1,N
          NAME(K:K)=CHAR(MEM(I+K-1))
        END DO
        L=N
      ELSE
        WRITE (DIGITS,'(I0)') IUNIT
        CALL GET_ENVIRONMENT_VARIABLE('FORT'//DIGITS,NAME,L)
        IF (L.EQ.0) NAME='fort.'//DIGITS
        IF (L.EQ.0) L=LEN_TRIM(NAME)
      END IF
      IF (L.LT.4096) NAME(L+1:L+1)=CHAR(0)
      IF (L.GE.4096) NAME=' '
      END
C Reads up to N bytes at a position to the words at I. Gives how many.
      FUNCTION JFREAD(IFILE,IPOS,I,N)
      $MEMORY
      $FILES
      CHARACTER BYTES(4096)
      $CREAD
      JFREAD=JFSEEK(IFILE,IPOS)
      DO WHILE (JFREAD.GE.0.AND.JFREAD.LT.N)
        M=INT(CREAD(IFILE,BYTES,INT(MIN(N-JFREAD,4096),8)))
        IF (M.LT.0) JFREAD=JFAULT(0)
        IF (M.LE.0) RETURN
        DO K=1,M
          MEM(I+JFREAD+K-1)=ICHAR(BYTES(K))
        END DO
        JFREAD=JFREAD+M
        IF (NEXT(IFILE).GE.0) THEN
          NEXT(IFILE)=NEXT(IFILE)+M
          RETURN
        END IF
      END DO
      END
C Writes the N words at I as bytes at a position. Gives how many.
      FUNCTION JFWRIT(IFILE,IPOS,I,N)
      $MEMORY
      $FILES
      CHARACTER BYTES(4096)
      $CWRITE
      JFWRIT=JFSEEK(IFILE,IPOS)
      DO WHILE (JFWRIT.GE.0.AND.JFWRIT.LT.N)
        M=MIN(N-JFWRIT,4096)
        DO K=1,M
          BYTES(K)=CHAR(MEM(I+JFWRIT+K-1))
        END DO
        M=INT(CWRITE(IFILE,BYTES,INT(M,8)))
        JFWRIT=JFWRIT+M
        IF (M.LE.0) JFWRIT=JFAULT(0)
        IF (M.GT.0.AND.NEXT(IFILE).GE.0) NEXT(IFILE)=NEXT(IFILE)+M
      END DO
      END
C The bytes of a file.
      FUNCTION JFSIZE(IFILE)
      INTEGER(8) LAST
      $SEEK
      JFSIZE=JFKNOW(IFILE)
      IF (JFSIZE.LT.0) RETURN
      LAST=CSEEK(IFILE,0_8,2)
      JFSIZE=-8
      IF (LAST.LE.HUGE(JFSIZE)) JFSIZE=INT(LAST)
      IF (LAST.LT.0) JFSIZE=JFAULT(0)
      END
C Gives a file N bytes. A device stays as it is.
      FUNCTION JFCUT(IFILE,N)
      $FILES
      INTERFACE
        INTEGER(4) FUNCTION CCUT(IFILE,N) BIND(C,NAME='ftruncate')
        INTEGER(4), VALUE :: IFILE
        INTEGER(8), VALUE :: N
        END FUNCTION
      END INTERFACE
      JFCUT=JFKNOW(IFILE)
      IF (N.LT.0) JFCUT=-8
      IF (JFCUT.LT.0) RETURN
      IF (NEXT(IFILE).GE.0) JFCUT=-7
      IF (.NOT.REGULR(IFILE)) RETURN
      IF (MODES(IFILE).EQ.1) THEN
        JFCUT=-3
      ELSE IF (CCUT(IFILE,INT(N,8)).NE.0) THEN
        JFCUT=JFAULT(0)
      END IF
      END
C Closes a file, and deletes it unless K is 0.
      FUNCTION JFSHUT(IFILE,K)
      $FILES
      INTERFACE
        INTEGER(4) FUNCTION CCLOSE(IFILE) BIND(C,NAME='close')
        INTEGER(4), VALUE :: IFILE
        END FUNCTION
      END INTERFACE
      JFSHUT=JFKNOW(IFILE)
      IF (JFSHUT.LT.0) RETURN
      MODES(IFILE)=0
      IF (CCLOSE(IFILE).NE.0) JFSHUT=JFAULT(0)
      IF (K.EQ.0.OR.NAMES(IFILE).EQ.' ') RETURN
      CALL UNLINK(NAMES(IFILE),ISTAT)
      IF (ISTAT.NE.0) JFSHUT=JFAULT(0)
      END
C Goes to a position, and gives 0.
      FUNCTION JFSEEK(IFILE,IPOS)
      $FILES
      $SEEK
      JFSEEK=JFKNOW(IFILE)
      IF (IPOS.LT.0) JFSEEK=-8
      IF (JFSEEK.LT.0) RETURN
      IF (NEXT(IFILE).GE.0) THEN
        IF (NEXT(IFILE).NE.IPOS) JFSEEK=-7
      ELSE IF (CSEEK(IFILE,INT(IPOS,8),0).LT.0) THEN
        JFSEEK=JFAULT(0)
      END IF
      END
C 0 for the handle of an open file.
      FUNCTION JFKNOW(IFILE)
      $FILES
      JFKNOW=-8
      IF (IFILE.LT.0.OR.IFILE.GT.1023) RETURN
      IF (MODES(IFILE).NE.0) JFKNOW=0
      END
C Janus's number for the system's last error. K is 0.
      FUNCTION JFAULT(K)
      SELECT CASE (IERRNO()+K)
      CASE (2,20)
        JFAULT=-2
      CASE (1,9,13,30)
        JFAULT=-3
      CASE (17)
        JFAULT=-4
      CASE (27,28,122)
        JFAULT=-5
      CASE (21)
        JFAULT=-6
      CASE (29)
        JFAULT=-7
      CASE DEFAULT
        JFAULT=-8
      END SELECT
      END
