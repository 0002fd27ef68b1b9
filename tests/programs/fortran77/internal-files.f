C     THE ENDS OF INTERNAL FILES, AND FORMATS THAT ARE CHARACTERS.
      CHARACTER PAGE(2)*6, PARTS(3)*4, WORD*5, FIELD*2
      CHARACTER*3 NAME(2)
      NAMELIST /GROUP/ NAME, N
      DATA PARTS /'(1X,', 'I3,A', '2)'/, FIELD /'I4'/
      WRITE (PAGE, '(I3)', IOSTAT=IOS) 1, 2, 3
      PRINT *, PAGE, IOS .NE. 0
      WRITE (WORD, '(I6)', ERR=10) 1
      PRINT *, 'not reached'
   10 WRITE (PAGE, '(A/)') 'one'
      PRINT *, PAGE, '|'
      PAGE(2) = '4 2*5'
      READ (PAGE, *) WORD, I, J, K
      PRINT PARTS, I + J + K, WORD
      PRINT '(1X,' // FIELD // ')', I
      READ (PAGE(2), *, END=20) I, J, K, L
      PRINT *, 'not reached'
   20 READ (PAGE(2)(3:3), '(BZ, I1, I5)') I, J
      PRINT *, I, J
      READ (5, GROUP)
      WRITE (6, GROUP)
      END
