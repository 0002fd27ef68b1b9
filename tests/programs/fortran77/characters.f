C     LENGTHS THAT ONLY THE RUN SHOWS, OVERLAPS, AND EMPTY SUBSTRINGS.
      PROGRAM TEXTS
      PARAMETER (N = 4)
      IMPLICIT CHARACTER*(N + 1) (W)
      CHARACTER*(*) DIGITS, BOTH
      PARAMETER (DIGITS = '0123456789', BOTH = DIGITS(2:3) // CHAR(65))
      CHARACTER LINE*12, ROW(0:2,2)*3, TAG*(LEN(BOTH)), BIG*3000, C
      CHARACTER SWAP*6, A*3, B*3, UP*4, DOWN*4, HEAD*2
      LOGICAL SAME
      COMMON /MIX/ C, K, HEAD
      EQUIVALENCE (LINE(4:), TAG)
      EXTERNAL UP
      INTRINSIC INDEX
      DATA ROW /'a', 'bb', 'cccc', 3*'-'/, LINE(1:2), LINE(3:) /'<<',
     +  'abcdefghij'/
      SWAP(A, B) = B // A
      PRINT 1, LINE, TAG, BOTH, ROW
      LINE(2:) = LINE
      PRINT 1, LINE
      LINE = LINE(4:)
      PRINT 1, LINE
      LINE = '(' // LINE(:3) // ')' // LINE
      WORD = 'abcdefg'
      PRINT 1, LINE, WORD, SWAP(SWAP('x', 'yy'), SWAP('1', '22222'))
      DO 10 I = 0, 3
        PRINT 2, LEN(LINE(2:I)), '[' // LINE(2:I) // DIGITS(I+1:I+1)
   10 CONTINUE
      BIG = 'first'
      BIG(2997:) = 'last'
      DO 20 I = 1, 20000
        IF (BIG // LINE(1:MOD(I, 3)) .EQ. 'x') GO TO 30
   20 CONTINUE
   30 PRINT *, I, INDEX(BIG // '!', 'last!'), INDEX('aab', 'ab'),
     +  INDEX(LINE, LINE(3:2))
      PRINT *, LINE(1:1) .LT. ')', 'a' .GT. 'a' // CHAR(9),
     +  LLE(WORD, 'abcde '), SAME(WORD(2:3), 'bc    ')
      C = CHAR(200 + I - I)
      K = 77
      HEAD = 'xyz'
      PRINT *, ICHAR(C), K, HEAD, LEN_TRIM(BIG), TRIM(LINE) // '.'
      CALL CHANGE ((WORD), WORD, 'constant')
      CALL CHANGE ((WORD), WORD(2:3), 'constant')
      CALL APPLY (UP, INDEX, ROW(1,1))
      PRINT 1, WORD, UP('ab'), DOWN('ab')
    1 FORMAT (1X, 9('[', A, ']', :))
    2 FORMAT (1X, I2, 1X, A)
      END
      LOGICAL FUNCTION SAME (S, T)
      CHARACTER*(*) S, T
      SAME = S // T .EQ. T(:2) // S
      END
      SUBROUTINE CHANGE (COPY, OWN, FIXED)
      CHARACTER*(*) COPY, OWN, FIXED
      PRINT *, COPY // '/' // OWN // '/' // FIXED
      COPY = '?'
      OWN = '!'
      END
      SUBROUTINE APPLY (F, FIND, LIST)
      CHARACTER F*4, LIST(2,*)*(*)
      INTEGER FIND
      EXTERNAL F, FIND
      PRINT *, F(LIST(2,1)), FIND(LIST(2,1), 'c'), LIST(1,2)(1:2)
      END
      CHARACTER*(*) FUNCTION UP (S)
      CHARACTER*(*) S, DOWN
      UP = '^' // S
      RETURN
      ENTRY DOWN (S)
      DOWN = S // '_'
      END
