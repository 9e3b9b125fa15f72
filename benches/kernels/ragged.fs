\ Leaves each number's base-4 digits on the stack, then hashes them from the top.

: digits ( n -- digit... count )
  0 >r begin dup while dup 3 and swap 2 rshift r> 1+ >r repeat drop r> ;

: mix ( digit... count -- hash )  0 swap 0 ?do 7 * + loop ;

: main ( -- )  0 1500000 1 do i digits mix + loop 0 .r cr ;

main bye
