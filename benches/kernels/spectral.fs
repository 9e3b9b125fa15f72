\ The spectral norm of a matrix given by a formula, by the power method. Prints it times 10^15.

800 constant side
10 constant rounds

create u side floats allot
create v side floats allot
create between side floats allot

: element ( row column -- ) ( f: -- r )
  over + dup 1+ * 2/ + 1+ s>f 1/f ;

: times { from into -- }
  side 0 do
    0e from side 0 do j i element dup f@ f* f+ float+ loop drop
    into i floats + f!
  loop ;

: times-transposed { from into -- }
  side 0 do
    0e from side 0 do i j element dup f@ f* f+ float+ loop drop
    into i floats + f!
  loop ;

: times-both ( from to -- )
  swap between times  between swap times-transposed ;

: dot { a b -- } ( f: -- r )
  0e side 0 do a i floats + f@ b i floats + f@ f* f+ loop ;

: main ( -- )
  side 0 do 1e u i floats + f! loop
  rounds 0 do u v times-both  v u times-both loop
  u v dot v v dot f/ fsqrt 1e15 f* f>s 0 .r cr ;

main bye
