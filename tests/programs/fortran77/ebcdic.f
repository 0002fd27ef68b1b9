C     IN EBCDIC LETTERS COME BEFORE DIGITS, BUT NOT FOR LLT AND ITS KIN.
      CHARACTER A*3, D*3, C
      DATA A /'A'/, D /'1'/
      C = 'a'
      PRINT *, A .LT. D, LLT(A, D), 'A' .LT. '1', LLT(A(1:1), D(1:1))
      PRINT *, ICHAR(C), IACHAR(C), ICHAR(A(3:3)), ICHAR('0')
      WRITE (D, '(I2)') 42
      PRINT *, CHAR(194), ACHAR(66 + N), D, INDEX(D, ' '), LEN_TRIM(A)
      END
