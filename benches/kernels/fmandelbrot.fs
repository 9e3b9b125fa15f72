\ The Mandelbrot set in floats. Prints the points inside and the total of iterations.

400 constant deepest
384 constant columns
320 constant rows

: escape { f: cx f: cy -- iterations }
  0e 0e deepest 0 do ( x y )
    fover fdup f* fover fdup f* ( x y xx yy )
    fover fover f+ 4e f> if fdrop fdrop fdrop fdrop i unloop exit then
    f- cx f+ frot f2* frot f* cy f+
  loop
  fdrop fdrop deepest ;

: plot ( -- )
  0 0 ( total inside )
  rows 0 do
    columns 0 do
      i s>f 128e f/ 2e f-  j s>f 128e f/ 1.25e f-  escape
      rot over + -rot deepest = -
    loop
  loop
  0 .r cr 0 .r cr ;

plot bye
