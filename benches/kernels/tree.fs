\ Builds a binary search tree of random keys by recursion. Prints its height and its sum.

20000 constant nodes
nodes 24 * allocate throw constant pool
variable used
variable seed  1 seed !

: random ( -- n )  seed @ 48271 * 2147483647 mod dup seed ! ;

: insert-key { key node -- node }
  node 0= if used @ 24 * pool +  1 used +!  key over !  0 over 8 + !  0 over 16 + ! exit then
  key node @ < if key node 8 + @ recurse node 8 + ! else key node 16 + @ recurse node 16 + ! then
  node ;

: height ( node -- n )  dup if dup 8 + @ recurse swap 16 + @ recurse max 1+ then ;
: total ( node -- n )  dup if dup @ over 8 + @ recurse + swap 16 + @ recurse + then ;

: main ( -- )
  0 0 30 0 do
    0 used !
    0 nodes 0 do random swap insert-key loop
    tuck height + rot rot total + swap
  loop 0 .r cr 0 .r cr ;

main bye
