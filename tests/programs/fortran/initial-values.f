C     DATA AND TYPE STATEMENTS, IN ANY ORDER AND FOR ANY STORAGE.
      DATA ((M(I,J), J = 1, 3), I = 1, 2) /1, 2, 3, 4, 2*5/
      DIMENSION M(2,3), X(6), K(5), LINE(4), IE(8), IW(2)
      REAL*8 D(5) /1.5D0, 2*-2.5, 4, 0.125D0/, E /1.0D-2/
      INTEGER*2 H(5) /1, -2, 300, ZFFFE, Z7FFF/
      LOGICAL*1 B(4) /.TRUE., F, T, .FALSE./
      COMPLEX C(4), PARTS(2) /1.5, 2*2.5, -1/
      COMMON /BLK/ Y(3), L
      EQUIVALENCE (IW(2), IV)
      PARAMETER (N = 2, HALF = 1.0/N)
      DATA X /1.0, -2.5, 3, 0.25, N*HALF/, K(4), K(2) /Z10, 7.9/
      DATA C /(1.0, 2.0), (-3.0, 4.5), 5.0, (0, -1)/
      DATA Y /3*1.5/, L /O17/, IV /9/, IFEW, IMANY /1/, J1 /2, 3/
C     LONG TEXT FILLS ELEMENTS, OR ELSE LIES UNDER THOSE THAT FOLLOW.
      DATA LINE /'A LONG TEXT', 'END'/, IWORD /'TOO LONG'/
      DATA IE /'ONEISMORE', 'TWO', 'THREE', 'FOUR', 'FIVE', 'SIX',
     *  'SEVEN'/
      WRITE (6,900) M
      WRITE (6,900) K, IW
      WRITE (6,900) H, L
      WRITE (6,900) IFEW, IMANY, J1
      WRITE (6,910) X
      WRITE (6,910) D, E
      WRITE (6,910) C
      WRITE (6,910) Y, PARTS
      WRITE (6,920) B
      WRITE (6,930) LINE, IWORD
      WRITE (6,930) IE
      STOP
  900 FORMAT (8I6)
  910 FORMAT (8F7.3)
  920 FORMAT (4L2)
  930 FORMAT (8(A4, 1H/))
      END
