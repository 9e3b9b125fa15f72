\ Quicksort of random numbers. Prints a hash of the order.

600000 constant size
size cells allocate throw constant items
variable seed  1 seed !

: random ( -- n )  seed @ 48271 * 2147483647 mod dup seed ! ;

: sort { first last -- }
  first last >= if exit then
  first last + 2/ cells items + @ first last { pivot low high }
  begin low high <= while
    low begin dup cells items + @ pivot < while 1+ repeat to low
    high begin dup cells items + @ pivot > while 1- repeat to high
    low high <= if
      low cells items + high cells items + over @ over @ 2swap rot rot ! !
      low 1+ to low  high 1- to high
    then
  repeat
  first high recurse  low last recurse ;

: main ( -- )
  size 0 do random i cells items + ! loop
  0 size 1- sort
  0 size 0 do 31 * i cells items + @ + 1000000007 mod loop 0 .r cr ;

main bye
