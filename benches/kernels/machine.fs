\ Interprets a random program for a machine with two registers. Prints them.

create program 256 allot
variable seed  1 seed !

: random ( -- n )  seed @ 48271 * 2147483647 mod dup seed ! ;

: interpret-program ( a b -- a b )
  program >r
  begin
    r> dup 1+ >r c@
    case
      0 of tuck + 65535 and swap endof
      1 of over xor endof
      2 of swap 5 * 65535 and swap endof
      3 of 1 rshift endof
      4 of swap endof
      5 of swap 1+ swap endof
      6 of r@ c@ + endof
      7 of over 0= if r> 1+ >r then endof
      drop rdrop exit
    endcase
  again ;

: main ( -- )
  64 0 do random 7 and program i + c! loop
  8 program 64 + c!  8 program 65 + c!
  1 2 250000 0 do i 255 and + interpret-program loop 0 .r cr 0 .r cr ;

main bye
