\ The edit distance between two random texts, by dynamic programming.

3600 constant size
create first size allot  create second size allot
create row size cells allot
variable seed  1 seed !

: random ( -- n )  seed @ 48271 * 2147483647 mod dup seed ! ;

: main ( -- )
  size 0 do random 3 and first i + c!  random 3 and second i + c!  i 1+ row i cells + ! loop
  size 0 do
    first i + c@ { letter }
    i 1+ i size 0 do ( left diagonal )
      second i + c@ letter <> -
      row i cells + @ rot over min 1+ rot min
      dup row i cells + ! swap
    loop 2drop
  loop
  row size 1- cells + @ 0 .r cr ;

main bye
