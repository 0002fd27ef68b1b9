          count:  line: counts.alw
              -:     1: comment Statements that share a line, are never reached, or are cut short by a fault;
              -:     2: begin
              -:     3:     integer array tally (0 :: 2);
              -:     4:     integer n;
              -:     5:
            112:     6:     integer procedure collatz (integer value n);
            112:     7:         if n = 1 then 0
              1:      :                       ^
            111:     8:         else if odd(n) then 1 + collatz(3 * n + 1)
             41:      :                             ^
             70:     9:         else 1 + collatz(n div 2);
              -:    10:
          #####:    11:     procedure unused; write("never");
              -:    12:
           1000:    13:     for i := 1 until 1000 do tally(i rem 3) := tally(i rem 3) + 1;
              1:      :     ^
              1:    14:     write(collatz(27));
              1:    15:     while n < 5 do begin
              5:    16:         n := n + 1;
              5:    17: 	case n rem 2 + 1 of begin writeon("even"); goto next end;
              2:      : 	                          ^
              3:      : 	                                           ^
              2:    18:         writeon("!");
              -:    19:     next:
              -:    20:     end;
              1:    21:     for i := 0 until 9 do begin
              4:    22:         n := n + 1;
              4:    23:         tally(i) := 0;
              3:    24:         n := n + 1
              -:    25:     end;
          #####:    26:     write("¬ reached")
              -:    27: end.
