\ Counts random keys in a table with open addressing. Prints the keys and the probes.

65536 constant slots
slots cells allocate throw constant keys  keys slots cells erase
slots cells allocate throw constant counts  counts slots cells erase
variable probes
variable seed  1 seed !

: random ( -- n )  seed @ 48271 * 2147483647 mod dup seed ! ;

: locate { key -- offset }
  key 40503 * key 7 rshift xor
  begin 65535 and dup cells keys + @ dup key <> swap 0<> and while 1 probes +! 1+ repeat cells ;

: main ( -- )
  0 4000000 0 do
    random 32767 and 1+ dup locate { key offset }
    keys offset + @ 0= if key keys offset + ! 1+ then
    1 counts offset + +!
  loop 0 .r cr
  probes @ 0 .r cr  counts 808 + @ 0 .r cr ;

main bye
