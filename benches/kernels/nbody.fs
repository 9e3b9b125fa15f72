\ A sun and four planets, moved in small steps. Prints the energy times 10^15, before and after.

600000 constant steps
0.01e fconstant tick

begin-structure body
  ffield: .x  ffield: .y  ffield: .z  ffield: .vx  ffield: .vy  ffield: .vz  ffield: .mass
end-structure

create bodies
  0e f, 0e f, 0e f, 0e f, 0e f, 0e f, 39.5e f,
  5e f, -1e f, -0.1e f, 0.6e f, 2.8e f, -0.02e f, 0.04e f,
  8.5e f, 4e f, -0.4e f, -1e f, 1.8e f, 0.01e f, 0.01e f,
  13e f, -15e f, -0.2e f, 1.1e f, 0.9e f, -0.01e f, 0.002e f,
  15.5e f, -26e f, 0.2e f, 1e f, 0.6e f, -0.03e f, 0.002e f,
here constant beyond

: add ( address -- ) ( f: r -- ) ]] dup f@ f+ f! [[ ; immediate
: square ( f: x y z -- r ) frot fdup f* frot fdup f* f+ fswap fdup f* f+ ;

: offset { a b -- } ( f: -- dx dy dz )
  a .x f@ b .x f@ f-  a .y f@ b .y f@ f-  a .z f@ b .z f@ f- ;

: attract { a b -- }
  a .x f@ b .x f@ f-  a .y f@ b .y f@ f-  a .z f@ b .z f@ f- { f: dx f: dy f: dz }
  tick dx dx f* dy dy f* f+ dz dz f* f+ fdup fsqrt f* f/
  fdup b .mass f@ f* fnegate
  fdup dx f* a .vx add  fdup dy f* a .vy add  dz f* a .vz add
  a .mass f@ f*
  fdup dx f* b .vx add  fdup dy f* b .vy add  dz f* b .vz add ;

: advance ( -- )
  beyond bodies do
    beyond i body + ?do j i attract body +loop
  body +loop
  beyond bodies do
    i .vx f@ tick f* i .x add
    i .vy f@ tick f* i .y add
    i .vz f@ tick f* i .z add
  body +loop ;

: .energy ( -- )
  0e beyond bodies do
    0.5e i .mass f@ f*  i .vx f@ i .vy f@ i .vz f@ square f* f+
    beyond i body + ?do
      j .mass f@ i .mass f@ f*  j i offset square fsqrt f/ f-
    body +loop
  body +loop
  1e15 f* f>s 0 .r cr ;

: main ( -- ) .energy steps 0 do advance loop .energy ;

main bye
